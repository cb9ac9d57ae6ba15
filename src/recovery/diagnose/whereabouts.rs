//! Which files a recovery file outside a store speaks of.

use std::path::{Path, PathBuf};

use filterchain_par2::Member;

use crate::sets::SetFile;
use crate::storage::{names, plain_len};
use crate::tree::item::is_behind_link;

pub(super) struct Whereabouts {
    /// Of each member; empty for one whose name leads out of the folder.
    pub places: Vec<PathBuf>,
    /// The members that may be written.
    pub wanted: Vec<usize>,
}

impl Whereabouts {
    /// The set is named after `file`. It speaks for that alone, unless the user has chosen the set itself.
    pub(super) fn of(set: &SetFile, file: &Path, is_chosen: bool) -> Self {
        let folder = file.parent().unwrap_or(Path::new(""));
        let place = |member: &Option<Member>| {
            let name = name_of(set, member.as_ref()?, folder);
            (names::stays_inside(&name) && !is_behind_link(folder, &name)).then(|| folder.join(name))
        };
        let mut places: Vec<PathBuf> = set.members().iter().map(|it| place(it).unwrap_or_default()).collect();
        if let [Some(member)] = set.members() {
            // Ours is always named after its file. Another program's can have any name.
            let was_renamed_with_it = match set.is_foreign() {
                false => !is_chosen || file.is_file(),
                true => !places[0].exists() && plain_len(file) == Some(member.len),
            };
            if was_renamed_with_it {
                places[0] = file.into();
            }
        }
        let is_wanted = |place: &Path| place == file || (is_chosen && !place.as_os_str().is_empty());
        let wanted = (0..places.len()).filter(|&number| is_wanted(&places[number])).collect();
        Self { places, wanted }
    }
}

/// Programs on Windows put `\` between folders.
fn name_of(set: &SetFile, member: &Member, folder: &Path) -> PathBuf {
    let name = names::from_bytes(&member.name);
    if !set.is_foreign() || (names::stays_inside(&name) && folder.join(&name).exists()) {
        return name;
    }
    let slashed: Vec<u8> = member.name.iter().map(|&byte| if byte == b'\\' { b'/' } else { byte }).collect();
    names::from_bytes(&slashed)
}
