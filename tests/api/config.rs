use std::path::Path;

use filterchain::{Config, Engine, ErrorKind, Rules};

fn engine(text: impl AsRef<[u8]>) -> filterchain::Result<Engine> {
    Config::parse(text, "team.toml")?.apply(Engine::new())
}

const EVERYTHING: &str = r#"# Für die Bibliothek
[defaults]
block_size = "2K"
threads = 3

[chains]
sorted = "bwt, twokey"
mine = ["sorted", { stage = "zstd", level = 19 }]

[[chains.long]]
stage = "xz"

[[rules]]
pattern = ["*.tif", "*.jp2"]
chain = "store"

[[rules]]
pattern = "*"
chain = [{ stage = "mine" }]
"#;

#[test]
fn a_file_means_the_same_however_it_was_saved() {
    let windows = format!("\u{feff}{}", EVERYTHING.replace('\n', "\r\n"));
    let utf16 = |order: fn(u16) -> [u8; 2]| windows.encode_utf16().flat_map(order).collect();
    let saved: [Vec<u8>; 4] =
        [EVERYTHING.into(), windows.clone().into(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)];
    for bytes in saved {
        let config = Config::parse(bytes, "team.toml").unwrap();
        let engine = config.apply(Engine::new()).unwrap();
        assert_eq!(engine.plan("mine").unwrap().to_string(), "bwt,twokey,zstd:level=19");
        assert_eq!(engine.plan("long").unwrap().to_string(), "xz");
        assert_eq!(engine.threads(), 3);
        let in_blocks = super::compress(&Engine::new().with_block_size(2048), &[7; 5000], "store");
        assert_eq!(super::compress(&engine, &[7; 5000], "store"), in_blocks);
        assert_eq!(config.rules().chain_for(Path::new("a/b.jp2")), Some("store"));
        assert_eq!(config.rules().chain_for(Path::new("a/b.txt")), Some("mine"));
    }
}

#[test]
fn a_mistake_gets_its_line_its_column_and_a_remedy() {
    let cases: &[(&[u8], &str, &str)] = &[
        (b"[chain]", "1, column 2", "did you mean `chains`?"),
        (b"threads = 2", "1, column 1", "belongs under [defaults]"),
        (b"[defaults]\nblock-size = 1", "2, column 1", "did you mean `block_size`?"),
        (b"[defaults]\nzzz = 1", "2, column 1", "the keys here are dictionary, block_size"),
        (b"[defaults]\nblock_size = '2G'", "2, column 14", "from 1K to 1G"),
        (b"[defaults]\nblock_size = 'big'", "2, column 14", "write it like 4096"),
        (b"[defaults]\nthreads = -1", "2, column 11", "whole number"),
        (b"[defaults]\ndictionary = \"a\\new.fcd\"", "2, column 14", "single quotes"),
        (b"[chains]\na = 'zstd:levl=3'", "2, column 5", "did you mean `level`?"),
        (b"[chains]\na = [{ stage = 'zstd', level = 99 }]", "2, column 5", "whole number from"),
        (b"[chains]\na = [{ level = 9 }]", "2, column 6", "name the stage"),
        (b"[chains]\na = [{ stage = 'bwt,xz' }]", "2, column 16", "give each stage a table"),
        (b"[defaults]\ndictionary = \"C:\\Users\"", "2, column 19", "single quotes"),
        ("[chains]\na = \u{201c}xz\u{201d}".as_bytes(), "2, column 5", "curly quote"),
        (b"[chains]\na = 3", "2, column 5", "a chain such as"),
        (b"[chains]\na = []", "2, column 5", "a stage is missing"),
        (b"[chains]\na = bwt", "2, column 5", "quoted"),
        (b"[chains]\na = 'bwt,a'", "2, column 5", "refers to itself"),
        (b"[chains]\nauto = 'bwt'", "2, column 1", "is taken"),
        (b"[chains]\nMine = 'bwt'", "2, column 1", "not a valid name"),
        (b"[rules]\npattern = '*'", "1, column 1", "double brackets"),
        (b"[[rules]]\npattern = '*'", "1, column 1", "`chain`"),
        (b"[[rules]]\npattern = ['*', '[a']\nchain = 'xz'", "2, column 17", "bad pattern `[a`"),
        (b"[[rules]]\npattern = '*'\nchain = 'xz:x=1'", "3, column 9", "has no option `x`"),
        (b"\n# \xc3\xa9 caf\xe9", "2, column 8", "save the file as UTF-8"),
    ];
    for (text, place, remedy) in cases {
        let error = engine(text).err().unwrap_or_else(|| panic!("{} passed", text.escape_ascii()));
        let shown = error.to_string();
        assert!(
            shown.starts_with(&format!("team.toml: line {place}: ")) && shown.contains(remedy),
            "{shown}"
        );
        assert_eq!(error.kind(), ErrorKind::Usage);
    }
}

#[test]
fn what_is_missing_fails_only_the_work_that_uses_it() {
    let text = "defaults.dictionary = 'gone.fcd'\nchains.mine = 'bwt,zsdt'\nrules = [{ pattern = '*', chain = 'xy' }]";
    let config = Config::parse(text, "team.toml").unwrap();
    let engine = config.apply(Engine::new()).unwrap();
    assert_eq!(engine.decompress(&super::compress(&engine, b"text", "bwt2k")).unwrap(), b"text");
    let errors = [
        (engine.dictionary().err(), "line 1, column 23: the dictionary "),
        (engine.plan("mine").err(), "line 2, column 15: unknown stage `zsdt`; did you mean `zstd`?"),
        (config.rules().check(&engine).err(), "line 3, column 35: unknown stage `xy`"),
    ];
    for (error, wanted) in errors {
        let shown = error.unwrap().to_string();
        assert!(shown.starts_with(&format!("team.toml: {wanted}")), "{shown}");
    }
}

#[test]
fn patterns_match_as_in_gitignore() {
    let cases = [
        ("*.xml", "a.xml b/c/.d.xml", "a.xmls a.xml/b A.XML"),
        ("alto/", "alto/a b/alto/c/d", "alto altos/a"),
        ("alto/*.xml", "alto/a.xml ./alto/b.xml", "b/alto/a.xml alto/b/a.xml"),
        ("/a.txt", "a.txt", "b/a.txt"),
        ("/scans/", "scans/a/b", "a/scans/b"),
        ("**/ocr/**/*.{txt,hocr}", "ocr/a.txt a/ocr/b/c.hocr", "a.txt"),
    ];
    for (pattern, matching, others) in cases {
        let rules = Rules::default().with_rule(pattern, "xz").unwrap();
        for (paths, wanted) in [(matching, Some("xz")), (others, None)] {
            for path in paths.split(' ') {
                assert_eq!(rules.chain_for(Path::new(path)), wanted, "{pattern} on {path}");
            }
        }
    }
}

#[test]
fn a_pattern_with_an_exclamation_mark_takes_paths_out() {
    let text = "[[rules]]\npattern = ['*.txt', '!draft*']\nchain = 'fast'\n[[rules]]\npattern = '!*.xml'\nchain = 'store'";
    let config = Config::parse(text, "team.toml").unwrap();
    let chains = ["a/b.txt", "a/draft.txt", "a/b.xml"].map(|path| config.rules().chain_for(path.as_ref()));
    assert_eq!(chains, [Some("fast"), Some("store"), None]);
}
