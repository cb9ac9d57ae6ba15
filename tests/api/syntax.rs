use filterchain::{Engine, ErrorKind, Preset, standard_registry};

#[test]
fn chains_display_as_they_were_written_with_presets_spelled_out() {
    let plan = |text| Engine::new().plan(text).unwrap().to_string();
    assert_eq!(plan(" textfilter:spaces=keep , zstd:level=19"), "textfilter:spaces=keep,zstd:level=19");
    assert_eq!(plan("store,fast"), "store,textfilter,zstd");
}

#[test]
fn mistakes_name_their_remedy() {
    let too_long = ["store"; 16].join(",");
    for (text, wanted) in [
        ("textfiltr,bzip2", "did you mean `textfilter`?"),
        ("BZIP2", "did you mean `bzip2`?"),
        ("zstd:levle=3", "did you mean `level`?"),
        ("zstd:level=99", "takes a whole number"),
        ("zstd:level", "needs a value"),
        ("zstd:level=1:level=2", "given twice"),
        ("textfilter:spaces=kep", "did you mean `keep`?"),
        ("store:level=1", "it takes none"),
        ("fast:level=1", "is a preset"),
        ("xz,", "a stage is missing"),
        ("", "a stage is missing"),
        (&too_long, "1 to 15 stages"),
    ] {
        let error = Engine::new().plan(text).unwrap_err();
        assert!(error.kind() == ErrorKind::Usage && error.to_string().contains(wanted), "{text}: {error}");
    }
}

#[test]
fn presets_cannot_take_a_name_or_loop() {
    let mut registry = standard_registry();
    assert!(registry.add_preset(Preset::for_chain("xz", "store", "")).is_err());
    registry.add_preset(Preset::for_chain("loop", "loop,loop", "")).unwrap();
    assert!(registry.plan("loop").unwrap_err().to_string().contains("refers to itself"));
}
