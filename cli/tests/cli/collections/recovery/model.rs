//! Random sequences of all that can happen to a store, against a model of what its user should hold.
//!
//! `FILTERCHAIN_SEEDS=100..200` tries other sequences than the usual few.

use filterchain_core::testing::Rng;

use super::*;

const USUAL_SEEDS: Range<u64> = 0..8;
const STEPS: usize = 30;
const MANIFEST: &str = "manifest.jsonl";

type Files = BTreeMap<PathBuf, Vec<u8>>;
/// What each original may be, where `None` is absent. A batch that fails leaves the old version or the new.
type Model = BTreeMap<PathBuf, Vec<Option<Vec<u8>>>>;

struct World {
    sandbox: Sandbox,
    rng: Rng,
    batch: String,
    model: Model,
    /// The originals that came back right after the last step.
    sound: Files,
    /// The folder `recovery` at each earlier time.
    old_sets: Vec<Files>,
    /// The model that went with each manifest.
    history: BTreeMap<Vec<u8>, Model>,
    /// The user's other copy, from when the store last passed `verify`.
    second_copy: (Files, Model),
    /// How often it was harmed since, unless something else has happened to it too.
    harms: Option<u32>,
}

#[test]
fn the_data_is_right_or_a_command_fails_and_nothing_sound_is_lost() {
    let seeds = std::env::var("FILTERCHAIN_SEEDS").map_or(USUAL_SEEDS, |seeds| {
        let (first, end) = seeds.split_once("..").expect("FILTERCHAIN_SEEDS is FIRST..END");
        first.parse().unwrap()..end.parse().unwrap()
    });
    for seed in seeds {
        println!("seed {seed}");
        let mut world = World::new(seed);
        for _ in 0..STEPS {
            world.step();
        }
    }
}

impl World {
    fn new(seed: u64) -> Self {
        let packing = ["", "--pack-depth 1"][seed as usize % 2];
        let mut world = Self {
            sandbox: Sandbox::new(),
            rng: Rng(seed),
            batch: format!("batch src out --chain store --block-size 1K --checksums sha256 {packing}"),
            model: Model::new(),
            sound: Files::new(),
            old_sets: Vec::new(),
            history: BTreeMap::new(),
            second_copy: Default::default(),
            harms: None,
        };
        for _ in 0..8 {
            world.edit();
        }
        assert!(world.batch("--redundancy 100%") && world.verify());
        world
    }

    fn step(&mut self) {
        match self.rng.below(16) {
            0 | 1 => self.edit(),
            2 => self.delete(),
            3 | 4 => {
                self.edit();
                let flags = self.rng.pick(&["", "", "--rehash"]);
                self.batch(flags);
            }
            5 => {
                self.delete();
                self.batch("--prune");
            }
            6 => self.protect(),
            7 => self.put_back_old_sets(),
            8..=11 => self.damage(),
            _ => self.repair(),
        }
    }

    fn edit(&mut self) {
        let name = format!("src/v{}/{}", self.rng.below(4), self.rng.below(3));
        println!("write {name}");
        // Versions of one length are the hardest to tell apart.
        let len = self.rng.pick(&[40, 700, 700, 3000, 6000]);
        self.sandbox.write(name, random_bytes(self.rng.next_u64(), len));
    }

    fn delete(&mut self) {
        let name = self.any_file("src");
        if self.files("src").len() > 4 {
            println!("delete {name}");
            remove(&self.sandbox, &name);
            let _ = fs::remove_dir(self.sandbox.path(&name).parent().unwrap());
        }
    }

    fn batch(&mut self, flags: &str) -> bool {
        let source = self.files("src");
        let is_ok = self.run(&format!("{} {flags}", self.batch)).0;
        let prunes = flags == "--prune";
        // Only with `--rehash` does a batch read the archives of originals that have not changed.
        let is_news = |name: &&PathBuf| {
            let was_stored = self.model.get(*name).is_some_and(|it| it.contains(&source.get(*name).cloned()));
            flags == "--rehash" || !was_stored
        };
        let promised: Vec<&PathBuf> = source.keys().filter(is_news).collect();
        for name in source.keys() {
            self.model.entry(name.clone()).or_insert(vec![None]);
        }
        for (name, versions) in self.model.iter_mut().filter(|(name, _)| prunes || source.contains_key(*name))
        {
            if is_ok {
                versions.clear();
            }
            versions.push(source.get(name).cloned());
        }
        self.harms = None;
        let before = self.restore().0;
        let may_go = |name: &PathBuf| prunes && !source.contains_key(name);
        assert!(
            before.keys().all(|name| self.sound.contains_key(name) || may_go(name)),
            "a sound file is gone"
        );
        assert!(
            !is_ok || promised.into_iter().all(|name| self.sound.contains_key(name)),
            "a file is not stored"
        );
        self.old_sets.push(self.files("out/recovery"));
        if let Some(manifest) = self.files("out").remove(Path::new(MANIFEST)) {
            self.history.insert(manifest, self.model.clone());
        }
        if is_ok {
            self.verify();
        }
        is_ok
    }

    fn protect(&mut self) {
        let flags = self.rng.pick(&["", "-f"]);
        self.run(&format!("protect out --redundancy 100% {flags}"));
        self.harms = None;
        self.assert_nothing_sound_is_gone();
    }

    fn put_back_old_sets(&mut self) {
        let number = self.rng.below(self.old_sets.len());
        let replaces = self.rng.pick(&[true, false]);
        println!("put back the sets of time {number}; alone: {replaces}");
        if replaces {
            let _ = fs::remove_dir_all(self.sandbox.path("out/recovery"));
        }
        self.write_all("out/recovery", &self.old_sets[number]);
        self.harms = None;
    }

    fn damage(&mut self) {
        let name = self.any_file("out");
        let mut bytes = self.sandbox.read(&name);
        let at = self.rng.below(bytes.len());
        let harm = self.rng.pick(&["flip", "wipe", "cut", "grow", "remove", "rename", "swap"]);
        let other = self.any_file("out");
        println!("{harm} {name}, at {at} or with {other}");
        let is_archive = |name: &str| name.ends_with(".fc") || name.ends_with(".fcp");
        match harm {
            "wipe" => bytes[at..].iter_mut().take(4096).for_each(|byte| *byte = 0),
            "cut" => bytes.truncate(at),
            "grow" => bytes.insert(at, b'\r'),
            "swap" if is_archive(&name) && is_archive(&other) => {
                let others = self.sandbox.read(&other);
                self.sandbox.write(&other, std::mem::replace(&mut bytes, others));
            }
            _ => bytes[at] ^= 1 << self.rng.below(8),
        }
        match harm {
            "remove" => remove(&self.sandbox, &name),
            "rename" if is_archive(&name) => rename(&self.sandbox, &name, &format!("{name}.moved")),
            _ => self.sandbox.write(&name, bytes),
        }
        self.harms = self.harms.map(|count| count + 1);
        self.restore();
    }

    fn repair(&mut self) {
        let before = self.files("out");
        let checked = self.run("verify out").1;
        let (will_do, planned) = self.run("repair out -n");
        assert!(self.files("out") == before, "a diagnosis has written something");
        let (is_ok, report) = self.run("repair out");
        assert_eq!((will_do, &planned["repaired"]), (is_ok, &report["repaired"]));
        assert_eq!(planned["findings"], report["findings"]);
        if checked["error"].is_null() {
            assert_eq!(cures(&checked["findings"]), cures(&report["repaired"]));
        }

        let after = self.files("out");
        let cured: Vec<String> = cures(&report["repaired"]).into_keys().collect();
        for (name, bytes) in before.iter().filter(|(name, bytes)| after.get(*name) != Some(bytes)) {
            let is_named = cured.iter().any(|it| Path::new("out").join(name) == Path::new(it));
            // A sound set gives way to one that covers more.
            let is_superseded = name.starts_with("recovery") && !is_named;
            let is_kept = is_named && (bytes.is_empty() || after.values().any(|it| it == bytes));
            assert!(is_kept || is_superseded, "{name:?} is destroyed");
        }
        // Without the last line of the manifest, there may be no sign left that the sets are stale.
        let is_dated = before.get(Path::new(MANIFEST)).is_some_and(|it| has_last_line(it));
        if let Some(model) = after.get(Path::new(MANIFEST)).and_then(|it| self.history.get(it))
            && !is_dated
        {
            self.model = model.clone();
        }
        let is_whole = self.assert_nothing_sound_is_gone();
        assert!(is_whole || !is_ok, "the repair has succeeded, and the data is not right");
        assert!(is_ok || self.harms.is_none_or(|count| count > 1), "one harm was not repaired");
        if !(is_ok && self.verify()) && self.rng.below(2) == 0 {
            println!("fetch the second copy");
            fs::remove_dir_all(self.sandbox.path("out")).unwrap();
            self.write_all("out", &self.second_copy.0);
            self.model = self.second_copy.1.clone();
            assert!(self.verify());
        }
    }

    fn verify(&mut self) -> bool {
        let is_ok = self.run("verify out").0;
        if is_ok {
            assert!(self.restore().1, "the store has passed, and the data is not right");
            self.second_copy = (self.files("out"), self.model.clone());
            self.harms = Some(0);
        }
        is_ok
    }

    /// Says whether all came back.
    fn assert_nothing_sound_is_gone(&mut self) -> bool {
        let (before, is_whole) = self.restore();
        assert!(
            before.iter().all(|(name, bytes)| self.sound.get(name) == Some(bytes)),
            "a sound file is gone"
        );
        is_whole
    }

    /// Finds what is sound now. Returns what was sound before, and whether the command succeeded.
    fn restore(&mut self) -> (Files, bool) {
        let _ = fs::remove_dir_all(self.sandbox.path("copy"));
        let is_ok = self.sandbox.run("batch --restore out copy").code == Some(0);
        let mut copy = self.files("copy");
        let count = copy.len();
        copy.retain(|name, bytes| self.model.get(name).is_some_and(|it| it.contains(&Some(bytes.clone()))));
        if is_ok {
            assert_eq!(copy.len(), count, "a wrong file was restored");
            for (name, versions) in &self.model {
                assert!(versions.contains(&copy.get(name).cloned()), "{name:?} was not restored");
            }
        }
        (std::mem::replace(&mut self.sound, copy), is_ok)
    }

    /// Whether it succeeded, and its report.
    fn run(&self, arguments: &str) -> (bool, Value) {
        let ran = self.sandbox.run(&format!("{arguments} --json"));
        println!("{arguments}: exit {:?}\n{}", ran.code, ran.stderr);
        assert!(matches!(ran.code, Some(0 | 1)));
        (ran.code == Some(0), serde_json::from_slice(&ran.stdout).unwrap_or_default())
    }

    fn files(&self, folder: &str) -> Files {
        let top = self.sandbox.path(folder);
        let mut files = if top.is_dir() { contents(&self.sandbox, folder) } else { Files::new() };
        files.retain(|name, _| top.join(name).is_file());
        files
    }

    fn write_all(&self, folder: &str, files: &Files) {
        for (name, bytes) in files {
            self.sandbox.write(Path::new(folder).join(name), bytes);
        }
    }

    /// One that has bytes, and that no repair has kept.
    fn any_file(&mut self, folder: &str) -> String {
        let mut files = self.files(folder);
        files.retain(|name, bytes| !bytes.is_empty() && !name.starts_with(".filterchain/replaced"));
        format!("{folder}/{}", files.keys().nth(self.rng.below(files.len())).unwrap().display())
    }
}

/// Each file that can be repaired, with where it is kept.
fn cures(findings: &Value) -> BTreeMap<String, &Value> {
    let repairable = findings.as_array().into_iter().flatten().filter(|it| it["repairable"] == true);
    repairable.map(|it| (it["path"].as_str().unwrap().to_owned(), &it["kept_as"])).collect()
}

fn has_last_line(manifest: &[u8]) -> bool {
    let text = String::from_utf8_lossy(manifest);
    let hash = text.rsplit_once(r#""end","sha256":""#).and_then(|(_, rest)| rest.get(..64));
    hash.is_some_and(|hash| hash.bytes().all(|it| it.is_ascii_hexdigit()))
}
