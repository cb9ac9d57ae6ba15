//! The seeds of the contexts' hashes. They only keep contexts apart, but they are part of the format.

pub const SETTING: u32 = 1;

// Bytes: the last so many of them, and words.
pub const ORDER_1: u32 = 10;
pub const ORDER_0: u32 = 11;
pub const ORDER_2: u32 = 12;
pub const ORDER_3: u32 = 13;
pub const ORDER_4: u32 = 14;
pub const ORDER_6: u32 = 15;
pub const WORD: u32 = 16;
pub const WORD_PAIR: u32 = 17;
pub const MATCH: u32 = 19;

// Whether a piece that has followed the last one does so again.
pub const FOLLOWER: u32 = 20;
pub const RECENT_PIECES: u32 = 21;
pub const TRAIL: u32 = 22;
pub const PATH: u32 = 23;
pub const OPENER: u32 = 24;
pub const HITS: u32 = 25;
pub const LETTERS_LEFT: u32 = 26;
pub const TEXT_EDGE: u32 = 27;

// A piece that has not: whether it is new, and else the digits of its number.
pub const NEW_AFTER_NEW: u32 = 28;
pub const NEW_AFTER_PIECE: u32 = 29;
pub const PIECE_DIGIT: u32 = 30;
pub const PIECE_DIGIT_BY_OPENER: u32 = 31;

// Spans of text: second spellings, ends, echoes and skipped bytes.
pub const SPAN: u32 = 40;
pub const SPELLING: u32 = 41;
pub const SPELLING_BY_NEXT: u32 = 42;
pub const SPELLING_BY_NEIGHBOURS: u32 = 43;
pub const SPELLING_BY_WORD_END: u32 = 44;
pub const SPELLING_BY_COLUMN: u32 = 45;
pub const END_BY_NEIGHBOURS: u32 = 46;
pub const END_BY_SHAPE: u32 = 47;
pub const ECHO: u32 = 48;
pub const ECHO_BY_HISTORY: u32 = 49;
pub const SKIP: u32 = 50;
pub const SKIP_BY_PIECE: u32 = 51;

pub const NUMBER: u32 = 60;

// Identifiers: whether one has come before, and else its digits.
pub const REPEAT: u32 = 70;
pub const REPEAT_BY_PIECE: u32 = 71;
pub const DIGIT: u32 = 72;
