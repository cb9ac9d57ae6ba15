//! The layout: every distinct piece of markup once, in order of first use, with marks where values go.

/// Ends a piece or a string.
pub const END: u8 = 0;
/// The next number of a field.
pub const NUMBER: u8 = 1;
/// Takes the next span of the text, without writing it yet.
pub const READ: u8 = 2;
/// Writes the span that was read.
pub const WRITE: u8 = 3;
/// The next string of the layout: a value that is neither text nor likely to come again.
pub const STRING: u8 = 4;
/// An element begins or ends. These write nothing; they steer prediction.
pub const OPEN: u8 = 5;
pub const CLOSE: u8 = 6;
/// The next byte stands for itself.
pub const ESCAPE: u8 = 7;
/// Stands on each side of the template of an identifier. The first edition lacks this mark.
pub const IDENTIFIER: u8 = 8;

/// Whether `bytes` can go into the layout as they are.
pub fn is_clean(bytes: &[u8]) -> bool {
    bytes.iter().fold(u8::MAX, |least, &byte| least.min(byte)) > IDENTIFIER
}

/// Appends `bytes` so that none of them is taken for a mark.
pub fn put_literal(layout: &mut Vec<u8>, bytes: &[u8]) {
    if is_clean(bytes) {
        return layout.extend_from_slice(bytes);
    }
    for &byte in bytes {
        if byte <= IDENTIFIER {
            layout.push(ESCAPE);
        }
        layout.push(byte);
    }
}

/// One step of a piece.
#[derive(Clone, Copy)]
pub enum Step<'a> {
    Literal(&'a [u8]),
    Mark(u8),
}

/// Takes the next step, which is never [`ESCAPE`]. `None` if the layout ends first.
pub fn take_step<'a>(layout: &mut &'a [u8], last_mark: u8) -> Option<Step<'a>> {
    let (step, len) = match *layout.first()? {
        ESCAPE => (Step::Literal(layout.get(1..2)?), 2),
        mark if mark <= last_mark => (Step::Mark(mark), 1),
        _ => {
            let len = layout.iter().take_while(|&&byte| byte > last_mark).count();
            (Step::Literal(&layout[..len]), len)
        }
    };
    *layout = &layout[len..];
    Some(step)
}
