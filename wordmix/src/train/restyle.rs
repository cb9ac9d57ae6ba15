//! Lays excerpts out in other ways, so that a corpus of clean text also prepares the model for scanned pages
//! and for other line ends.

use super::vector::Random;
use crate::text::render::push_with_ligatures;

pub(super) fn restyle(text: &[u8], random: &mut Random) -> Vec<u8> {
    let text = if random.below(3) == 0 { as_printed(text, random) } else { text.to_vec() };
    let line_end: &[u8] = match random.below(20) {
        0 => b" \n",
        1..8 => b"\r\n",
        _ => b"\n",
    };
    text.split(|&byte| byte == b'\n').collect::<Vec<_>>().join(line_end)
}

/// Fills lines of uneven length, as type of uneven width does, and cuts words that overhang.
fn as_printed(text: &[u8], random: &mut Random) -> Vec<u8> {
    let (width, has_ligatures) = (40 + random.below(50), random.below(6) == 0);
    let (mut page, mut room, mut is_line_empty) = (Vec::new(), width, true);
    for line in text.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii) {
        if line.is_empty() && !is_line_empty {
            page.extend(b"\n\n");
            (room, is_line_empty) = (width - 3, true);
        }
        for mut word in line.split(|&byte| byte == b' ').filter(|word| !word.is_empty()) {
            let columns = |word: &[u8]| String::from_utf8_lossy(word).chars().count();
            if !is_line_empty && columns(word) >= room {
                let at = room.saturating_sub(random.below(3));
                if at >= 2
                    && word.get(at - 2..at + 3).is_some_and(|near| near.iter().all(u8::is_ascii_lowercase))
                {
                    page.extend([b" ", &word[..at], b"-"].concat());
                    word = &word[at..];
                }
                page.push(b'\n');
                (room, is_line_empty) = (width - 4 + random.below(5) + random.below(5), true);
            }
            page.extend((!is_line_empty).then_some(b' '));
            if has_ligatures {
                push_with_ligatures(&mut page, word);
            } else {
                page.extend(word);
            }
            (room, is_line_empty) = (room.saturating_sub(columns(word) + 1), false);
        }
    }
    page
}
