//! A row as the places where its colour changes.

/// After a first entry of -1, the changes rise, so one at an odd index turns black. Several copies of the width
/// close the list, so that a search needs no other end.
#[derive(Debug, Default)]
pub struct Changes {
    pub places: Vec<i32>,
}

impl Changes {
    /// Starts a list, to be filled and then closed.
    pub fn open(&mut self) {
        self.places.clear();
        self.places.push(-1);
    }

    pub fn close(&mut self, width: i32) {
        self.places.extend([width; 4]);
    }

    pub fn set_white(&mut self, width: i32) {
        self.open();
        self.close(width);
    }

    pub fn find(&mut self, row: &[u8], width: i32) {
        self.open();
        let (words, rest) = row.as_chunks();
        let mut last = [0; 8];
        last[..rest.len()].copy_from_slice(rest);
        let mut before = 0;
        let mut start = 0;
        for &word in words.iter().chain([&last]) {
            let word = u64::from_be_bytes(word);
            let edges = word ^ (word >> 1 | before << 63);
            if edges != 0 {
                let mut edges = edges.reverse_bits();
                while edges != 0 {
                    self.places.push(start + edges.trailing_zeros() as i32);
                    edges &= edges - 1;
                }
            }
            before = word;
            start += 64;
        }
        while self.places.pop_if(|place| *place >= width).is_some() {}
        self.close(width);
    }

    /// Appends the pixels of a list that is not yet closed. Two changes at one place undo each other.
    pub fn draw(&self, width: i32, edges: &mut Vec<u64>, output: &mut Vec<u8>) {
        let width = width as usize;
        edges.clear();
        edges.resize(width / 64 + 1, 0);
        // Each change flips the rest of its word, and the last pixel of a word carries on into the next.
        for &place in &self.places[1..] {
            edges[place as usize / 64] ^= u64::MAX >> (place as usize % 64);
        }
        let mut carried = 0;
        for word in edges.iter_mut() {
            *word ^= carried;
            carried = (*word & 1).wrapping_neg();
        }
        edges[width / 64] &= !(u64::MAX >> (width % 64));
        let end = output.len() + width.div_ceil(8);
        output.extend(edges.iter().flat_map(|word| word.to_be_bytes()));
        output.truncate(end);
    }
}
