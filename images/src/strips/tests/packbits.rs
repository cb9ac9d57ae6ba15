use super::*;

const SCHEME: Scheme = Scheme::PackBits { row_len: 300 };

/// Takes runs of at least `shortest_run` bytes, and gathers the rest into literals.
fn encode(row: &[u8], shortest_run: usize, most: usize) -> Vec<u8> {
    let run_at = |at: usize| row[at..].iter().take(most).take_while(|&&byte| byte == row[at]).count();
    let mut stored = Vec::new();
    let mut at = 0;
    while at < row.len() {
        let mut len = run_at(at);
        if len >= shortest_run {
            stored.extend([(257 - len) as u8, row[at]]);
        } else {
            len = (at..row.len()).take(most).take_while(|&at| run_at(at) < shortest_run).count();
            stored.push(len as u8 - 1);
            stored.extend(&row[at..at + len]);
        }
        at += len;
    }
    stored
}

#[test]
fn the_style_of_libtiff_needs_no_quirks() {
    // A pair joins only literals on both sides of it.
    let stored = b"\x03abbc\xfed\x00e\xfff\xffg\x00h";
    assert_eq!(quirks_of(SCHEME, stored, b"abbcdddeffggh"), []);
}

#[test]
fn other_usual_styles_cost_a_byte() {
    let mut rng = Rng(1);
    let bytes: Vec<u8> = [3, 200, 1].into_iter().flat_map(|longest| runs(&mut rng, 6000, longest)).collect();
    for shortest_run in [2, 3] {
        for most in [127, 128] {
            for row_len in [300, bytes.len()] {
                let stored: Vec<u8> =
                    bytes.chunks(row_len).flat_map(|row| encode(row, shortest_run, most)).collect();
                assert_eq!(quirks_of(SCHEME, &stored, &bytes).len(), 1, "{shortest_run} {most} {row_len}");
            }
        }
    }
}

#[test]
fn any_packets_come_back() {
    let mut rng = Rng(2);
    for _ in 0..200 {
        let len = rng.below(2000);
        let bytes = runs(&mut rng, len, 300);
        let mut stored = Vec::new();
        for part in bytes.chunks(1 + rng.below(500)) {
            stored.extend(vec![128; rng.below(3)]);
            stored.extend(encode(part, 2 + rng.below(4), 1 + rng.below(128)));
        }
        stored.extend(random_bytes(rng.next_u64(), rng.below(9)));
        quirks_of(SCHEME, &stored, &bytes);
        survives_damage(SCHEME, &stored, len, &mut rng);
    }
}

#[test]
fn pieces_end_with_a_row_where_they_can() {
    let bytes = runs(&mut Rng(3), 9000, 5);
    let stored: Vec<u8> = bytes.chunks(300).flat_map(|row| encode(row, 2, 128)).collect();
    assert_eq!(pieces(SCHEME, &stored, &bytes, 1000), vec![(900, vec![3]); 10]);
    assert!(pieces(SCHEME, &stored, &bytes, 200).iter().all(|(_, quirks)| quirks.len() <= 2));
}

#[test]
fn a_cut_packet_and_one_across_the_limit_are_refused() {
    assert!(is_refused(SCHEME, b"\x09abcdef", 100));
    assert!(is_refused(SCHEME, b"\xf0a", 10));
}
