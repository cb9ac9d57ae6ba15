//! What `unwrap` opened in an archive, summed over its blocks.

use std::fs::File;

use filterchain::{ErrorKind, Layout, PartInfo, Result, Unwrapped};
use serde_json::{Value, json};

use crate::ui;

pub struct Opened(Vec<Unwrapped>);

impl Opened {
    /// A block that cannot be read is left out. Finding those is the job of `verify`.
    pub fn read(layout: &Layout, file: &mut File) -> Result<Self> {
        let blocks = layout.blocks().iter().filter_map(|block| match block.unwrapped(file) {
            Err(error) if error.kind() != ErrorKind::Io => None,
            unwrapped => unwrapped.transpose(),
        });
        blocks.collect::<Result<_>>().map(Self)
    }

    pub fn rows(&self) -> Vec<(&'static str, String)> {
        if self.0.is_empty() {
            return Vec::new();
        }
        let sorts = self.streams().into_iter().zip(["zip member", "gzip member", "zlib stream"]);
        let counts =
            sorts.filter(|(count, _)| *count > 0).map(|(count, sort)| ui::count(count as usize, sort));
        let recipe = format!("rebuilding takes {} bytes", self.recipe_len());
        let mut rows = vec![("opened", counts.chain([recipe]).collect::<Vec<_>>().join(", "))];
        for PartInfo { kind, len, stored_len, stages, .. } in self.parts() {
            let chain = if stages.is_empty() { "stored".to_owned() } else { ui::chain_text(&stages) };
            rows.push(("inside", format!("{kind}: {len} bytes in {stored_len}, {chain}")));
        }
        rows
    }

    pub fn to_json(&self) -> Value {
        if self.0.is_empty() {
            return Value::Null;
        }
        let part = |part: PartInfo| {
            let (kind, chain) = (part.kind.to_string(), ui::chain_text(&part.stages));
            json!({ "kind": kind, "bytes": part.len, "stored_bytes": part.stored_len, "chain": chain })
        };
        let [zip, gzip, zlib] = self.streams();
        json!({
            "zip_members": zip,
            "gzip_members": gzip,
            "zlib_streams": zlib,
            "recipe_bytes": self.recipe_len(),
            "parts": Value::from_iter(self.parts().into_iter().map(part)),
        })
    }

    fn streams(&self) -> [u64; 3] {
        let sum = |count: fn(&Unwrapped) -> u64| self.0.iter().map(count).fold(0, u64::saturating_add);
        [sum(|block| block.streams.zip), sum(|block| block.streams.gzip), sum(|block| block.streams.zlib)]
    }

    fn recipe_len(&self) -> u64 {
        self.0.iter().map(|block| block.recipe_len).sum()
    }

    /// One for each kind and chain.
    fn parts(&self) -> Vec<PartInfo> {
        let mut sums: Vec<PartInfo> = Vec::new();
        for part in self.0.iter().flat_map(|block| &block.parts) {
            match sums.iter_mut().find(|sum| sum.kind == part.kind && sum.stages == part.stages) {
                Some(sum) => {
                    sum.len = sum.len.saturating_add(part.len);
                    sum.stored_len += part.stored_len;
                }
                None => sums.push(part.clone()),
            }
        }
        sums
    }
}
