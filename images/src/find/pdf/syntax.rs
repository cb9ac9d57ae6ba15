//! PDF's values, as far as the dictionary of an image needs them.

const MAX_DEPTH: usize = 8;

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Value {
    /// Also what is of no use here, such as a fraction.
    #[default]
    Null,
    Boolean(bool),
    Integer(i64),
    Name(Vec<u8>),
    String(Vec<u8>),
    Array(Vec<Value>),
    /// Keys and values by turns.
    Dictionary(Vec<Value>),
    /// The number of an object.
    Reference(i64),
}

impl Value {
    pub fn get(&self, key: &str) -> &Self {
        let Self::Dictionary(items) = self else { return &Self::Null };
        let entry = items.chunks_exact(2).find(|entry| entry[0].name() == key.as_bytes());
        entry.map_or(&Self::Null, |entry| &entry[1])
    }

    /// Empty if it is no name.
    pub fn name(&self) -> &[u8] {
        if let Self::Name(name) = self { name } else { &[] }
    }

    pub fn integer<T: TryFrom<i64>>(&self) -> Option<T> {
        if let Self::Integer(integer) = *self { integer.try_into().ok() } else { None }
    }

    /// A single value may stand for an array of one.
    pub fn items(&self) -> &[Self] {
        match self {
            Self::Null => &[],
            Self::Array(items) => items,
            single => std::slice::from_ref(single),
        }
    }
}

pub fn is_space(byte: u8) -> bool {
    byte == 0 || byte.is_ascii_whitespace()
}

/// Whether a byte can be part of a word.
pub fn is_regular(byte: u8) -> bool {
    !is_space(byte) && !b"()<>[]{}/%".contains(&byte)
}

pub struct Parser<'a> {
    bytes: &'a [u8],
    /// How far it has read, also after a failure.
    pub at: usize,
}

impl<'a> Parser<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, at: 0 }
    }

    /// Whether more bytes might change what it found.
    pub fn has_run_out(&self) -> bool {
        self.at + "endstream".len() > self.bytes.len()
    }

    /// An object's value, and where its stream's data start if it has one.
    pub fn object(&mut self) -> Option<(Value, Option<usize>)> {
        let value = self.value(MAX_DEPTH)?;
        if !self.takes(b"stream") {
            return Some((value, None));
        }
        // The standard wants LF or CR LF here, but writers also put spaces before them, or CR alone.
        let rest = &self.bytes[self.at..];
        let spaces = rest.iter().take(4).take_while(|&&byte| byte == b' ').count();
        self.at += match rest[spaces..] {
            [b'\r', b'\n', ..] => spaces + 2,
            [b'\r' | b'\n', ..] => spaces + 1,
            _ => 0,
        };
        Some((value, Some(self.at)))
    }

    fn value(&mut self, depth: usize) -> Option<Value> {
        let inner = depth.checked_sub(1)?;
        Some(if self.takes(b"/") {
            Value::Name(self.take_while(is_regular).to_vec())
        } else if self.takes(b"<<") {
            Value::Dictionary(self.values(b">>", inner)?)
        } else if self.takes(b"[") {
            Value::Array(self.values(b"]", inner)?)
        } else if self.takes(b"<") {
            Value::String(self.hex_string()?)
        } else if self.takes(b"(") {
            Value::String(self.literal_string()?)
        } else {
            match self.take_while(is_regular) {
                b"" | b"obj" | b"endobj" | b"stream" => return None,
                word @ (b"true" | b"false") => Value::Boolean(word == b"true"),
                word => integer_of(word).map_or(Value::Null, |integer| self.integer_or_reference(integer)),
            }
        })
    }

    fn values(&mut self, close: &[u8], depth: usize) -> Option<Vec<Value>> {
        let mut values = Vec::new();
        while !self.takes(close) {
            values.push(self.value(depth)?);
        }
        Some(values)
    }

    fn integer_or_reference(&mut self, integer: i64) -> Value {
        self.skip_space();
        let start = self.at;
        if !self.take_while(|byte| byte.is_ascii_digit()).is_empty() && self.takes(b"R") {
            return Value::Reference(integer);
        }
        self.at = start;
        Value::Integer(integer)
    }

    fn hex_string(&mut self) -> Option<Vec<u8>> {
        let text = self.take_while(|byte| byte.is_ascii_hexdigit() || is_space(byte));
        let digits: Vec<_> = text.iter().filter_map(|&byte| char::from(byte).to_digit(16)).collect();
        let bytes = digits.chunks(2).map(|pair| (16 * pair[0] + pair.get(1).unwrap_or(&0)) as u8);
        self.takes(b">").then(|| bytes.collect())
    }

    fn literal_string(&mut self) -> Option<Vec<u8>> {
        let mut string = Vec::new();
        let mut open = 1;
        loop {
            let byte = self.next()?;
            match byte {
                b'(' => open += 1,
                b')' if open == 1 => return Some(string),
                b')' => open -= 1,
                _ => {}
            }
            string.extend(if byte == b'\\' { self.escape() } else { Some(byte) });
        }
    }

    /// What a backslash and the bytes after it stand for. A line's end stands for nothing.
    fn escape(&mut self) -> Option<u8> {
        let rest = &self.bytes[self.at..];
        let digits = rest.iter().take(3).take_while(|byte| (b'0'..=b'7').contains(byte)).count();
        if digits > 0 {
            self.at += digits;
            return Some(rest[..digits].iter().fold(0, |value, digit| value << 3 | (digit - b'0')));
        }
        self.at += usize::from(rest.starts_with(b"\r\n"));
        match self.next()? {
            b'\r' | b'\n' => None,
            b'n' => Some(b'\n'),
            b'r' => Some(b'\r'),
            b't' => Some(b'\t'),
            b'b' => Some(8),
            b'f' => Some(12),
            byte => Some(byte),
        }
    }

    fn next(&mut self) -> Option<u8> {
        let byte = *self.bytes.get(self.at)?;
        self.at += 1;
        Some(byte)
    }

    /// Skips white space and comments, and then `token` if that is next.
    fn takes(&mut self, token: &[u8]) -> bool {
        self.skip_space();
        let is_next = self.bytes[self.at..].starts_with(token);
        if is_next {
            self.at += token.len();
        }
        is_next
    }

    fn skip_space(&mut self) {
        self.take_while(is_space);
        while self.bytes.get(self.at) == Some(&b'%') {
            self.take_while(|byte| byte != b'\r' && byte != b'\n');
            self.take_while(is_space);
        }
    }

    fn take_while(&mut self, test: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = &self.bytes[self.at..];
        let len = rest.iter().take_while(|&&byte| test(byte)).count();
        self.at += len;
        &rest[..len]
    }
}

pub fn integer_of(word: &[u8]) -> Option<i64> {
    str::from_utf8(word).ok()?.parse().ok()
}
