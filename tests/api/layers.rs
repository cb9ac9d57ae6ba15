//! Imports inside `src/` run one way, between modules and between files.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// From the bottom up, as in `docs/development.md`. A module may import only from the layers before its own.
const LAYERS: &[&[&str]] = &[
    &["allocator", "error", "folders", "patterns", "presets", "prospect", "redundancy", "text_file"],
    &["finder", "finding", "path_filter", "plugins", "storage"],
    &["registry"],
    &["engine"],
    &["tree"],
    &["config", "sets", "store"],
    &["chooser", "files"],
    &["bench", "bundle"],
    &["pack"],
    &["originals"],
    &["collection", "grep", "recovery", "unpack"],
    &["batch", "verify"],
    &["api"],
];

/// A path from the top of the crate.
type Name = Vec<String>;

/// Each file's code, without comments and tests, by the name of its module.
fn read_modules(folder: &Path, parent: &[String], modules: &mut BTreeMap<Name, String>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let mut name = parent.to_vec();
        match path.file_stem().unwrap().to_str().unwrap() {
            "tests" => continue,
            "mod" | "lib" => {}
            stem => name.push(stem.into()),
        }
        if path.is_dir() {
            read_modules(&path, &name, modules);
            continue;
        }
        let text = fs::read_to_string(&path).unwrap();
        let code = text.lines().take_while(|line| *line != "mod tests {");
        modules
            .insert(name, code.filter(|line| !line.trim().starts_with("//")).collect::<Vec<_>>().join("\n"));
    }
}

/// The paths that the start of `text` spells out, such as `a::{b, c::d}`.
fn expand(text: &mut &str, mut prefix: Name, paths: &mut Vec<Name>) {
    if let Some(rest) = text.strip_prefix('{') {
        *text = rest.trim_start();
        while !text.starts_with('}') {
            expand(text, prefix.clone(), paths);
            *text = text[text.find([',', '}']).unwrap()..].trim_start_matches(',').trim_start();
        }
        *text = &text[1..];
        return;
    }
    let (word, rest) = text.split_at(text.find(|it: char| !it.is_alphanumeric() && it != '_').unwrap());
    match word {
        "crate" => prefix.clear(),
        "super" => drop(prefix.pop()),
        "self" => {}
        _ => prefix.push(word.into()),
    }
    *text = rest.trim_start_matches("::");
    if rest.starts_with("::") { expand(text, prefix, paths) } else { paths.push(prefix) }
}

/// What the `code` of `module` names in `use` lines, and elsewhere by a path from `crate`.
fn paths(module: &[String], code: &str) -> Vec<Name> {
    let used = code.match_indices("use ").filter(|(at, _)| !code[..*at].ends_with(char::is_alphanumeric));
    let used = used.map(|(at, word)| at + word.len());
    let spelled_out =
        code.match_indices("crate::").map(|(at, _)| at).filter(|&at| !code[..at].ends_with("(in "));
    let mut paths = Vec::new();
    for at in used.chain(spelled_out) {
        expand(&mut &code[at..], module.to_vec(), &mut paths);
    }
    paths
}

struct Crate {
    code: BTreeMap<Name, String>,
    paths: BTreeMap<Name, Vec<Name>>,
}

impl Crate {
    fn read() -> Self {
        let mut code = BTreeMap::new();
        read_modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[], &mut code);
        let paths = code.iter().map(|(module, code)| (module.clone(), paths(module, code))).collect();
        Self { code, paths }
    }

    /// The file that defines `path`, behind any re-exports. `None` if it is another crate's.
    fn home(&self, path: &[String]) -> Option<Name> {
        let module = (0..=path.len()).rev().map(|len| &path[..len]).find(|it| self.code.contains_key(*it))?;
        let Some(item) = path.get(module.len()) else { return Some(module.into()) };
        match self.paths[module].iter().find(|it| it.last() == Some(item) && *it != path) {
            Some(source) => self.home(source),
            // The top of the crate defines nothing that a module needs.
            None => (!module.is_empty()).then(|| module.into()),
        }
    }

    fn imports(&self, module: &[String]) -> BTreeSet<Name> {
        self.paths[module].iter().filter_map(|path| self.home(path)).filter(|it| it != module).collect()
    }
}

#[test]
fn a_module_imports_only_from_lower_layers() {
    let source = Crate::read();
    let layer = |module: &[String]| match module.first() {
        Some(top) => {
            LAYERS.iter().position(|it| it.contains(&&**top)).unwrap_or_else(|| panic!("{top} has no layer"))
        }
        None => LAYERS.len(),
    };
    let mut upward = Vec::new();
    for module in source.code.keys() {
        for other in source.imports(module) {
            if other.first() != module.first() && layer(&other) >= layer(module) {
                upward.push(format!("{} imports {}", module.join("::"), other.join("::")));
            }
        }
    }
    assert!(upward.is_empty(), "{upward:#?}");
    // The reading of imports itself works, through a re-export too.
    assert!(source.imports(&["tree".into(), "parallel".into()]).contains(&vec!["engine".into()]));
}

#[test]
fn no_files_import_each_other() {
    let source = Crate::read();
    let mut cleared = BTreeSet::new();
    for module in source.code.keys() {
        require_no_circle(&source, module, &mut Vec::new(), &mut cleared);
    }
}

fn require_no_circle(source: &Crate, module: &Name, trail: &mut Vec<String>, cleared: &mut BTreeSet<Name>) {
    let name = module.join("::");
    assert!(!trail.contains(&name), "a circle: {} -> {name}", trail.join(" -> "));
    if cleared.insert(module.clone()) {
        trail.push(name);
        for other in source.imports(module) {
            require_no_circle(source, &other, trail, cleared);
        }
        trail.pop();
    }
}

#[test]
fn the_engines_public_methods_stand_in_one_file() {
    for (module, code) in Crate::read().code.iter().filter(|(module, _)| **module != ["api"]) {
        for block in code.split("\nimpl Engine {").skip(1) {
            let methods = block.split("\n}").next().unwrap();
            assert!(*module == ["engine"] && !methods.contains("pub fn"), "{}", module.join("::"));
        }
    }
}
