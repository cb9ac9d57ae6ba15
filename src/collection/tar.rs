//! Writing members as a tar stream.

use std::io::{self, BufWriter, Write};
use std::mem;
use std::path::PathBuf;

use tar::{Builder, EntryType, Header};

use super::read::Collection;
use crate::pack::{Kind, Member};
use crate::storage::streams::Counted;
use crate::storage::{Attributes, names};
use crate::{Error, Result, display_path};

const BLOCK_LEN: usize = 512;
/// A longer name or target needs an entry of its own.
const MAX_SHORT_LEN: usize = 100;

impl Collection {
    /// Writes the members that `names` stand for as a tar, and returns how many there were and the bytes of their
    /// files. After an error the tar lacks its end mark.
    pub fn write_tar(&mut self, names: &[PathBuf], output: impl Write) -> Result<(u64, u64)> {
        let (named, mut output, mut written) = (self.choose(names)?, BufWriter::new(output), (0, 0));
        self.each(&named, &mut |collection, member| {
            let member = member?;
            output.write_all(&headers(&member)?)?;
            if let Kind::File(len) = member.kind {
                let mut contents = Counted::new(&mut output, None);
                collection.read(&member.path, &mut contents)?;
                if contents.count != len {
                    return Err(Error::damaged(format!(
                        "`{}` is not as long as it is listed",
                        display_path(&member.path)
                    )));
                }
                output.write_all(&[0; BLOCK_LEN][..(len.wrapping_neg() % BLOCK_LEN as u64) as usize])?;
            }
            written = (written.0 + 1, written.1 + member.kind.size());
            Ok(())
        })?;
        output.write_all(&[0; 2 * BLOCK_LEN]).and_then(|()| output.flush())?;
        Ok(written)
    }
}

/// What stands before a member's bytes.
fn headers(member: &Member) -> io::Result<Vec<u8>> {
    let mut builder = Builder::new(Vec::new());
    let mut header = Header::new_gnu();
    let seconds = filetime::FileTime::from(member.modified).unix_seconds();
    if seconds < 0 {
        builder.append_pax_extensions([("mtime", seconds.to_string().as_bytes())])?;
    }
    header.set_mtime(seconds.max(0).cast_unsigned());
    header.set_size(member.kind.size());
    header.set_uid(0);
    header.set_gid(0);
    let (kind, kept_bits) = match member.kind {
        Kind::Folder => (EntryType::Directory, Attributes::FOLDER_BITS),
        Kind::File(_) => (EntryType::Regular, Attributes::FILE_BITS),
        Kind::Link(_) => (EntryType::Symlink, Attributes::FILE_BITS),
    };
    header.set_entry_type(kind);
    header.set_mode(member.mode & u32::from(kept_bits));
    let mut name = names::to_bytes(&member.path);
    match &member.kind {
        Kind::Folder => name.push(b'/'),
        Kind::Link(target) => {
            header.as_old_mut().linkname =
                field(&mut builder, EntryType::GNULongLink, &names::to_bytes(target))?;
        }
        Kind::File(_) => {}
    }
    header.as_old_mut().name = field(&mut builder, EntryType::GNULongName, &name)?;
    header.set_cksum();
    builder.append(&header, io::empty())?;
    Ok(mem::take(builder.get_mut()))
}

/// As much of `name` as a header takes. All of a longer one goes into an entry ahead of it. The tar crate would
/// fail on long names that are not UTF-8.
fn field(
    builder: &mut Builder<Vec<u8>>,
    long_kind: EntryType,
    name: &[u8],
) -> io::Result<[u8; MAX_SHORT_LEN]> {
    if name.len() > MAX_SHORT_LEN {
        let mut header = Header::new_gnu();
        header.as_old_mut().name = field(builder, long_kind, b"././@LongLink")?;
        header.set_entry_type(long_kind);
        header.set_size(name.len() as u64 + 1);
        header.set_mode(0o644);
        header.set_uid(0);
        header.set_gid(0);
        header.set_cksum();
        builder.append(&header, &*[name, &[0]].concat())?;
    }
    Ok(std::array::from_fn(|at| name.get(at).copied().unwrap_or(0)))
}
