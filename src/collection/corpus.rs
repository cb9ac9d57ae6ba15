//! Taking the text for a dictionary from wherever it lies.

use std::path::Path;

use super::form::Form;
use crate::bundle::{Bundle, Opened};
use crate::dictionaries::Corpus;
use crate::tree::choice::Choice;
use crate::{Engine, Filter, Result};

impl Engine {
    /// Adds the files that `filter` keeps to `corpus`: from a folder, a pack, a store, a zip or a tar. Any other
    /// file or pipe is one document, without its compression. Names that start with a dot are passed over.
    pub fn add_to_corpus(&self, corpus: &mut Corpus, path: &Path, filter: &Filter) -> Result<()> {
        let is_hidden = |member: &Path| member.iter().any(|name| name.as_encoded_bytes().starts_with(b"."));
        let keeps = |member: &Path| filter.keeps(member) && !is_hidden(member);
        match Form::of(path) {
            Form::Folder => Ok(corpus.add_path_where(path, |file| filter.keeps(file))?),
            Form::Pack | Form::Store => {
                let mut collection = self.open_collection(path)?;
                collection.take_problems().into_iter().next().map_or(Ok(()), Err)?;
                collection.each(&Choice::default(), &mut |collection, member| {
                    let (member, mut text) = (member?, Vec::new());
                    if member.kind.is_file() && keeps(&member.path) {
                        collection.read(&member.path, &mut text)?;
                        corpus.add_reader(path.join(member.path), &*text)?;
                    }
                    Ok(())
                })
            }
            _ => match Bundle::open(self, path, &())? {
                Opened::Plain(_) if path.is_file() => Ok(corpus.add_path(path)?),
                Opened::Plain(text) | Opened::Other(text) => Ok(corpus.add_reader(path, text)?),
                Opened::Bundle(mut bundle) => {
                    for item in std::mem::take(&mut bundle.items)
                        .iter()
                        .filter(|it| it.kind.is_file() && keeps(&it.path))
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
}
