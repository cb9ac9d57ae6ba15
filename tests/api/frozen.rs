//! Files that this and every later version must read, or refuse. `tests/frozen/README.md` explains their names.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::Cursor;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, UNIX_EPOCH};

use filterchain::batch::RestoreOptions;
use filterchain::pack::Kind;
use filterchain::stage::OptionKind;
use filterchain::{Config, Depth, Dictionary, Engine, Layout, standard_registry};

fn frozen(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen").join(path)
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let paths: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(!paths.is_empty(), "{folder:?} is empty");
    paths
}

fn name(path: &Path) -> &str {
    path.file_name().unwrap().to_str().unwrap()
}

fn archives() -> Vec<PathBuf> {
    let files = entries(&frozen("valid")).into_iter().flat_map(|folder| entries(&folder));
    files.filter(|path| !name(path).starts_with("original")).collect()
}

/// A large file is kept as `.xz`.
fn contents(path: &Path) -> Vec<u8> {
    fs::read(path).unwrap_or_else(|_| {
        let packed = fs::File::open(path.with_file_name(format!("{}.xz", name(path)))).unwrap();
        let (engine, mut bytes) = (Engine::new(), Vec::new());
        engine.decompress_raw(packed, &mut bytes, &engine.registry().chain("xz").unwrap()).unwrap();
        bytes
    })
}

/// The dictionary that an archive's name says it needs.
fn dictionary_of(archive: &Path) -> Option<Arc<Dictionary>> {
    let note = name(archive).split('.').find(|note| ["words", "model"].contains(note))?;
    Some(Arc::new(Dictionary::from_bytes(contents(&frozen(&format!("dictionaries/{note}.fcd")))).unwrap()))
}

/// The path from `top`, and the bytes, of each file under it.
fn files_under(top: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths = walkdir::WalkDir::new(top).into_iter().map(|entry| entry.unwrap().into_path());
    let files = paths.filter(|path| path.is_file());
    files.map(|path| (path.strip_prefix(top).unwrap().to_owned(), contents(&path))).collect()
}

/// The message with which a dictionary, pack, archive or batch target is refused.
fn refusal(path: &Path) -> String {
    let engine = Engine::new();
    match name(path).rsplit_once('.').map(|(_, ending)| ending) {
        Some("fcd") => match Dictionary::load(path) {
            Ok(dictionary) => dictionary.model().err().map(|error| error.to_string()),
            Err(error) => Some(error.to_string()),
        },
        Some("fcp") => engine.open_pack_file(path).err().map(|error| error.to_string()),
        Some(_) => engine.decompress(&contents(path)).err().map(|error| error.to_string()),
        None => engine.verify(path, Depth::Decoded, &()).err().map(|error| error.to_string()),
    }
    .unwrap_or_else(|| panic!("{path:?} was accepted"))
}

#[test]
fn every_archive_restores() {
    for path in archives() {
        let engine = dictionary_of(&path).into_iter().fold(Engine::new(), Engine::with_dictionary);
        let restored =
            engine.decompress(&contents(&path)).unwrap_or_else(|error| panic!("{path:?}: {error}"));
        assert!(restored == contents(&path.with_file_name("original")), "{path:?} restores to other bytes");
    }
}

#[test]
fn every_stage_has_an_archive_that_it_did_not_decline() {
    let mut applied = BTreeSet::new();
    for path in archives() {
        for block in Layout::read(&mut Cursor::new(contents(&path))).unwrap().blocks() {
            let stages = block.stages().iter().filter(|stage| stage.applied);
            applied.extend(stages.map(|stage| (stage.name.to_string(), stage.version)));
        }
    }
    for stage in standard_registry().stages() {
        let wanted = (stage.spec().name.to_owned(), stage.spec().version);
        assert!(applied.contains(&wanted), "add a frozen archive for {wanted:?}");
    }
}

#[test]
fn every_preset_and_every_choice_of_an_option_has_an_archive() {
    let (registry, archives) = (standard_registry(), archives());
    let chains = archives.iter().map(|path| name(path).split('.').next().unwrap());
    let links: Vec<Vec<&str>> =
        chains.flat_map(|chain| chain.split(',')).map(|link| link.split('+').collect()).collect();
    for preset in registry.presets() {
        assert!(links.contains(&vec![preset.name()]), "add a frozen archive for {}", preset.name());
    }
    for spec in registry.stages().iter().map(|stage| stage.spec()) {
        for option in spec.options {
            let OptionKind::Choice([_default, others @ ..]) = option.kind else { continue };
            for setting in others.iter().map(|value| format!("{}={value}", option.name)) {
                let found = links.iter().any(|link| link[0] == spec.name && link.contains(&setting.as_str()));
                assert!(found, "add a frozen archive for {}:{setting}", spec.name);
            }
        }
    }
}

#[test]
fn the_packs_hold_their_source() {
    for name in ["auto.fcp", "rules.fcp"] {
        let mut pack = Engine::new().open_pack_file(&frozen("collection").join(name)).unwrap();
        let files = pack.members().filter(|member| matches!(member.kind, Kind::File(_)));
        let mut files: BTreeMap<_, _> = files.map(|member| (member.path, Vec::new())).collect();
        for (path, bytes) in &mut files {
            pack.read(path, bytes).unwrap();
        }
        assert!(files == files_under(&frozen("collection/source")), "{name}");
    }
}

#[test]
fn a_pack_with_signposts_is_read_with_and_without_them() {
    let bytes = contents(&frozen("collection/signposts.fcp"));
    let engine = Engine::new();
    for pack in [engine.open_pack(Cursor::new(&bytes)), engine.open_remote_pack(Cursor::new(&bytes))] {
        let mut pack = pack.unwrap();
        for number in 0..40 {
            let mut page = Vec::new();
            pack.read(Path::new(&format!("{number:02}")), &mut page).unwrap();
            let lines = if number % 4 == 0 { 3000 } else { 1000 };
            assert!(page == format!("page {number:02}\n").repeat(lines).as_bytes());
        }
        assert!(pack.check(Depth::Decoded).unwrap().is_empty());
    }
}

#[cfg(unix)]
#[test]
fn a_pack_keeps_odd_names_links_modes_and_times() {
    use std::os::unix::ffi::OsStrExt;

    let pack = Engine::new().open_pack_file(&frozen("collection/odd-members.fcp")).unwrap();
    let members: Vec<_> = pack.members().collect();
    let found: Vec<_> = members
        .iter()
        .map(|member| (member.path.as_os_str().as_bytes(), member.mode, member.modified))
        .collect();
    let expected: [(&[u8], _, _); 3] = [
        (b"caf\xe9\n", 0o600, UNIX_EPOCH - Duration::from_secs(86_400) + Duration::from_nanos(5)),
        (b"empty folder", 0o750, UNIX_EPOCH + Duration::from_secs(100)),
        (b"link", 0o777, UNIX_EPOCH + Duration::new(50, 999_999_999)),
    ];
    assert_eq!(found, expected);
    assert!(matches!(&members[2].kind, Kind::Link(target) if target == Path::new("empty folder")));
}

#[test]
fn the_batch_verifies_and_restores_its_source() {
    let (engine, batch, folder) = (Engine::new(), frozen("collection/batch"), tempfile::tempdir().unwrap());
    let checked = engine.verify(&batch, Depth::Decoded, &()).unwrap();
    assert!(checked.has_manifest && checked.findings.is_empty(), "{:?}", checked.findings);
    let report = engine.restore_batch(&batch, folder.path(), &RestoreOptions::default(), &()).unwrap();
    assert!(report.failures.is_empty(), "{:?}", report.failures);
    assert!(files_under(folder.path()) == files_under(&frozen("collection/source")));
    let modified = fs::metadata(folder.path().join("notes.txt")).unwrap().modified().unwrap();
    assert_eq!(modified, UNIX_EPOCH + Duration::new(1_699_999_000, 123_456_700));
}

#[test]
fn the_recovery_files_bring_back_a_sector() {
    let (engine, copy, sound) =
        (Engine::new(), tempfile::tempdir().unwrap(), files_under(&frozen("recovery")));
    for (path, bytes) in &sound {
        let (place, mut bytes) = (copy.path().join(path), bytes.clone());
        if path.extension().is_some_and(|ending| ["fc", "jsonl"].iter().any(|it| ending == *it)) {
            bytes[9..40].fill(0);
        }
        fs::create_dir_all(place.parent().unwrap()).unwrap();
        fs::write(place, bytes).unwrap();
    }
    let report = engine.repair(copy.path(), &Default::default(), &()).unwrap();
    assert!(report.findings.is_empty() && report.repaired.len() == 3, "{report:?}");
    assert!(sound.iter().all(|(path, bytes)| contents(&copy.path().join(path)) == *bytes));
}

#[test]
fn the_config_means_what_it_did() {
    let config = Config::load(frozen("collection/config.toml")).unwrap();
    let engine = config.apply(Engine::new()).unwrap();
    assert_eq!(engine.dictionary().unwrap().as_bytes(), contents(&frozen("dictionaries/words.fcd")));
    assert_eq!(engine.threads(), 1);
    for (path, chain) in
        [("a/b.bin", "store"), ("a/b.xml", "xml,xz:level=6"), ("a/empty", "textfilter,bwt,cm")]
    {
        let rule = config.rules().chain_for(Path::new(path)).unwrap();
        assert_eq!(engine.plan(rule).unwrap().to_string(), chain);
    }
}

#[test]
fn files_from_the_future_ask_for_a_newer_filterchain() {
    for path in entries(&frozen("newer")) {
        let message = refusal(&path);
        assert!(message.contains("needs a newer filterchain"), "{path:?}: {message}");
    }
}

#[test]
fn invalid_files_are_refused_and_no_newer_filterchain_is_promised() {
    for path in entries(&frozen("invalid")) {
        let message = refusal(&path);
        assert!(!message.contains("newer"), "{path:?}: {message}");
    }
}
