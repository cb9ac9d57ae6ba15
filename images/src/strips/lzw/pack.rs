//! Writes the codes again: the longest match each time, unless a clear code is due or a departure says otherwise.

use filterchain_core::StageError;

use super::{CLEAR, END, MOST_ENTRIES, RatioWatch, Recoder, Style};
use crate::strips::bits::BitWriter;
use crate::strips::quirks::{Departures, misfit};

impl Recoder {
    pub fn pack(
        &mut self,
        style: Style,
        unpacked: &[u8],
        departures: &mut Departures<'_>,
        writer: &mut BitWriter<'_>,
    ) -> Result<(), StageError> {
        let trie = &mut self.trie;
        let clearing = style.clearing;
        let mut watch = RatioWatch::new();
        let mut is_clear_due = true;
        let mut step = 0;
        let mut count = 0;
        let mut at = 0;
        trie.clear();
        writer.put(style.lead, style.lead_bits);
        loop {
            writer.check(0)?;
            let rest = &unpacked[at..];
            let chosen = match departures.take_at(step)? {
                Some(code) => Some(usize::try_from(code).map_err(|_| misfit())?).filter(|&code| code != END),
                None => is_clear_due.then_some(CLEAR),
            };
            if chosen == Some(CLEAR) {
                watch.clear(at, writer.position());
                put_codes(style, count, &[CLEAR as u16], writer);
                trie.clear();
                is_clear_due = false;
                step += 1;
                count = 0;
                continue;
            }
            if chosen.is_none() && rest.is_empty() {
                break;
            }

            let single;
            let (codes, len) = if chosen.is_none() && count < MOST_ENTRIES {
                let until_departure =
                    departures.next_place().saturating_sub(step).clamp(1, MOST_ENTRIES - count);
                let table_len = if count < clearing.table_len { clearing.table_len } else { usize::MAX };
                let enough =
                    if clearing.watches_ratio { watch.next_look().saturating_sub(at) } else { usize::MAX };
                trie.take_matches(rest, table_len.min(count + until_departure), enough)
            } else {
                let (code, len) = match chosen {
                    Some(code) => {
                        (code, trie.string_len(code).filter(|&len| len <= rest.len()).ok_or_else(misfit)?)
                    }
                    None => trie.longest_match(rest),
                };
                if let Some(&next) = rest.get(len) {
                    trie.add(code, next);
                }
                single = [code as u16];
                (&single[..], len)
            };
            put_codes(style, count, codes, writer);
            step += codes.len();
            count += codes.len();
            at += len;
            let has_stalled = clearing.watches_ratio && watch.is_due(count, at, writer.position());
            is_clear_due = has_stalled || count == clearing.table_len;
        }
        if style.has_end {
            put_codes(style, count, &[END as u16], writer);
        }
        Ok(())
    }
}

/// Writes codes that follow `count` others in their table.
fn put_codes(style: Style, mut count: usize, mut codes: &[u16], writer: &mut BitWriter<'_>) {
    while !codes.is_empty() {
        let width = style.width(count);

        let (alike, rest) = codes.split_at(style.alike(count).min(codes.len()));
        let bits = |code: u16| style.ordered(code.into(), width);
        let (pairs, odd) = alike.as_chunks();
        for &[first, second] in pairs {
            writer.put(bits(first) << width | bits(second), 2 * width);
        }
        for &code in odd {
            writer.put(bits(code), width);
        }
        count += alike.len();
        codes = rest;
    }
}
