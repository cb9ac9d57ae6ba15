//! Sorts a piece and writes its record.

use filterchain_core::wire::put_varint;
use filterchain_core::{StageError, memory};
use libsais::BwtConstruction;
use libsais::bwt::AuxIndicesSamplingRate;

use super::{MAX_LANES, lane_len};

/// A lane costs about three bytes, which shorter lanes would not repay in speed.
const MIN_LANE_LEN: usize = 1 << 15;

/// Spare room that lets the suffix sorter take its faster paths.
const SPARE_ROWS: usize = 6 << 10;

/// Working memory, kept from one piece to the next.
pub(super) struct Sorter {
    suffixes: Vec<i32>,
}

impl Sorter {
    pub fn new(longest_piece: usize) -> Result<Self, StageError> {
        Ok(Self { suffixes: memory::zeroed(longest_piece + SPARE_ROWS.min(longest_piece))? })
    }

    /// Appends the record of `piece`, which is not empty.
    pub fn write_record(&mut self, piece: &[u8], output: &mut Vec<u8>) -> Result<(), StageError> {
        let stride = lane_len(piece.len(), MAX_LANES).max(MIN_LANE_LEN);
        let mut rows = [0; MAX_LANES];
        let rows = &mut rows[..piece.len().div_ceil(stride)];

        let start = output.len();
        memory::reserve(output, piece.len() + 1 + 5 * MAX_LANES)?;
        output.resize(start + piece.len(), 0);
        BwtConstruction::for_text(piece)
            .in_borrowed_buffer(&mut output[start..])
            .with_borrowed_temporary_array_buffer(&mut self.suffixes)
            .single_threaded()
            .with_aux_indices_in_buffer(AuxIndicesSamplingRate::from(stride as i32), rows)
            .run()
            .map_err(|error| StageError::failed(format!("suffix sorting failed: {error}")))?;

        let mut header = vec![rows.len() as u8];
        rows.iter().for_each(|&row| put_varint(&mut header, row as u64));
        output.splice(start..start, header);
        Ok(())
    }
}
