//! Raw output is for other tools, so they must be able to read it.

use filterchain_core::testing::prose;

use crate::sandbox::Sandbox;

#[test]
fn brotli_streams_are_not_joined() {
    let sandbox = Sandbox::new();
    ["a", "b"].iter().for_each(|name| sandbox.write(name, name));
    assert!(sandbox.run("run brotli --raw -c a b").fails(2, "once joined").stdout.is_empty());
}

#[test]
fn zstd_claims_no_larger_window_than_its_input_fills() {
    let (sandbox, text) = (Sandbox::new(), prose(1, 1_100_000));
    let stream = sandbox.pipe("run zstd:window-log=28 --raw", &text).succeeds().stdout;
    assert!(sandbox.pipe("restore --raw zstd --memory-limit 8M", &stream).succeeds().stdout == text);
}

#[test]
fn an_xz_filter_that_is_lacking_is_not_called_damage() {
    // What `xz --arm --lzma2` makes of "text".
    let stream = b"\xfd\x37\x7a\x58\x5a\0\0\x01\x69\x22\xde\x36\x02\x01\x07\0\x21\x01\x16\0\xa3\xf4\xa1\x99\
        \x01\0\x03\x74\x65\x78\x74\0\xc7\xa7\x8b\x3b\0\x01\x18\x04\x6b\xe9\xf0\xa5\x90\x42\x99\x0d\
        \x01\0\0\0\0\x01\x59\x5a";
    let ran = Sandbox::new().pipe("restore --raw xz", stream).fails(1, "uses a filter");
    assert!(!ran.stderr.contains("damaged"));
}
