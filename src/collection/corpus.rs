//! Taking the text for a dictionary from wherever it lies.

use std::path::Path;

use super::path_kind::PathKind;
use super::read::Collection;
use crate::bundle::{Bundle, Opened};
use crate::dictionaries::Corpus;
use crate::tree::named::NamedMembers;
use crate::{Engine, PathFilter, Result};

pub(crate) fn add_to_corpus(
    engine: &Engine,
    corpus: &mut Corpus,
    path: &Path,
    filter: &PathFilter,
) -> Result<()> {
    let is_hidden = |member: &Path| member.iter().any(|name| name.as_encoded_bytes().starts_with(b"."));
    let keeps = |member: &Path| filter.keeps(member) && !is_hidden(member);
    match PathKind::of(path) {
        PathKind::Folder => Ok(corpus.add_path_where(path, |file| filter.keeps(file))?),
        PathKind::Pack | PathKind::Store => {
            let mut collection = Collection::open(engine, path)?;
            collection.take_problems().into_iter().next().map_or(Ok(()), Err)?;
            collection.each(&NamedMembers::default(), &mut |collection, member| {
                let (member, mut text) = (member?, Vec::new());
                if member.kind.is_file() && keeps(&member.path) {
                    collection.read(&member.path, &mut text)?;
                    corpus.add_reader(path.join(member.path), &*text)?;
                }
                Ok(())
            })
        }
        _ => match Bundle::open(engine, path, &())? {
            Opened::Plain(_) if path.is_file() => Ok(corpus.add_path(path)?),
            Opened::Plain(text) | Opened::Other(text) => Ok(corpus.add_reader(path, text)?),
            Opened::Bundle(mut bundle) => {
                for item in
                    std::mem::take(&mut bundle.items).iter().filter(|it| it.kind.is_file() && keeps(&it.path))
                {
                    bundle.with_contents(item, true, |text| {
                        Ok(corpus.add_reader(path.join(&item.path), text)?)
                    })?;
                }
                bundle.confirm()
            }
        },
    }
}
