//! Sets in memory: written, damaged and repaired.

use std::io::Cursor;

use filterchain_par2::{Contents, Geometry, Member, Set, Survey};

fn noise(seed: u64, len: usize) -> Vec<u8> {
    let next = |state: &u64| Some(state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1));
    std::iter::successors(Some(seed), next).skip(2).map(|state| (state >> 56) as u8).take(len).collect()
}

/// Each file is named by one byte, its number plus one.
fn number_of(member: &Member) -> usize {
    usize::from(member.name[0]) - 1
}

fn set_of(files: &[Vec<u8>], geometry: Geometry) -> Set {
    let describe = |(name, file): (u8, &Vec<u8>)| Member::describe(vec![name], &file[..], geometry.slice_len);
    Set::new(geometry, (1..).zip(files).map(describe).collect::<Result<_, _>>().unwrap())
}

fn protect(files: &[Vec<u8>], geometry: Geometry) -> Vec<u8> {
    let (set, mut output) = (set_of(files, geometry), Vec::new());
    set.write(
        Some(b"note"),
        |it| Ok(Cursor::new(&files[number_of(&set.members()[it])])),
        Cursor::new(Vec::new()),
        &mut output,
    )
    .unwrap();
    assert_eq!(output.len() as u64, set.file_len(Some(4)));
    output
}

/// The files, and the margin; or how many slices are lacking.
fn repair(files: &[Vec<u8>], recovery: &[u8]) -> Result<(Vec<Vec<u8>>, i64), i64> {
    let contents = Contents::read([Ok(Cursor::new(recovery))]).unwrap().unwrap();
    let numbers: Vec<usize> = contents.members.iter().flatten().map(number_of).collect();
    let open = |member: usize| Ok(Cursor::new(&files[numbers[member]]));
    let mut survey = Survey::new(&contents).unwrap();
    (0..files.len()).for_each(|member| survey.search(member, open(member).unwrap()).unwrap());
    let (margin, mut scratch) = (survey.margin(), Cursor::new(Vec::new()));
    survey.solve(open, |_| Ok(Cursor::new(recovery)), &mut scratch).map_err(|_| -margin)?;
    let mut repaired = vec![Vec::new(); files.len()];
    for (member, &number) in numbers.iter().enumerate() {
        survey.assemble(member, open, &mut scratch, &mut repaired[number]).unwrap();
    }
    Ok((repaired, margin))
}

const TEN_OF_1000: Geometry = Geometry { slice_len: 1000, recovery_slices: 10 };

fn shelf() -> Vec<Vec<u8>> {
    (0..).zip([30_001, 0, 1, 9_999, 20_000]).map(|(seed, len)| noise(seed, len)).collect()
}

#[test]
fn as_many_slices_come_back_as_there_are_recovery_slices() {
    let (files, recovery) = (shelf(), protect(&shelf(), TEN_OF_1000));
    assert!(repair(&files, &recovery) == Ok((shelf(), 10)));
    let mut damaged = shelf();
    damaged[3].clear();
    assert!(repair(&damaged, &recovery) == Ok((shelf(), 0)));
    damaged[0].truncate(29_000);
    assert_eq!(repair(&damaged, &recovery).err(), Some(2));
}

#[test]
fn slices_are_found_where_they_have_moved_to() {
    let (mut damaged, recovery) = (shelf(), protect(&shelf(), TEN_OF_1000));
    damaged[0].insert(1500, 7);
    damaged[3].drain(10..20);
    damaged[4].extend(b"more");
    assert!(repair(&damaged, &recovery) == Ok((shelf(), 8)));
}

#[test]
fn a_slice_of_any_length_is_found_where_it_has_moved_to() {
    let file = noise(1, 17_000_000);
    let recovery =
        protect(std::slice::from_ref(&file), Geometry { slice_len: 17_000_000, recovery_slices: 1 });
    assert!(repair(&[[b"put in", &file[..]].concat()], &recovery) == Ok((vec![file], 1)));
}

#[test]
fn a_copy_serves_for_its_twin() {
    let files = vec![noise(1, 50_500); 2];
    assert!(repair(&[files[0].clone(), Vec::new()], &protect(&files, TEN_OF_1000)) == Ok((files, 10)));
}

#[test]
fn a_recovery_file_serves_with_any_sector_lost_or_either_end_cut() {
    let (mut damaged, recovery) = (shelf(), protect(&shelf(), TEN_OF_1000));
    damaged[0][500..3500].fill(0);
    let with_hole = |start: usize| {
        let mut holed = recovery.clone();
        holed[start..recovery.len().min(start + 4096)].fill(0xff);
        holed
    };
    let halves = [recovery[..recovery.len() / 2].to_vec(), recovery[recovery.len() / 2 - 501..].to_vec()];
    for left in (0..recovery.len()).step_by(331).map(with_hole).chain(halves) {
        assert!(repair(&damaged, &left).unwrap().0 == shelf());
        assert!(
            Contents::read([Ok(Cursor::new(&left))]).unwrap().unwrap().sound_lens[0] < recovery.len() as u64
        );
    }
}

#[test]
fn slices_too_long_for_memory_are_done_in_columns() {
    let files = vec![noise(1, 3_000_001), noise(2, 2_900_000)];
    let recovery = protect(&files, Geometry { slice_len: 3_000_000, recovery_slices: 2 });
    assert!(repair(&[files[0][..3_000_000].to_vec(), Vec::new()], &recovery) == Ok((files, 0)));
}

#[test]
fn a_file_that_changes_after_it_was_described_is_not_sealed() {
    let (set, other) = (set_of(&[noise(1, 5000)], TEN_OF_1000), noise(2, 5000));
    let error =
        set.write(None, |_| Ok(Cursor::new(&other)), Cursor::new(Vec::new()), Vec::new()).unwrap_err();
    assert_eq!(error.to_string(), "a file changed while it was read");
}

#[test]
fn false_headers_do_not_make_reading_endless() {
    let header = [&b"PAR2\0PKT"[..], &(2u64 << 20).to_le_bytes()].concat();
    assert!(Contents::read([Ok(Cursor::new(header.repeat(1 << 18)))]).unwrap().is_none());
}
