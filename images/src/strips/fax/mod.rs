//! The fax codings of T.4 and T.6. Each row has a prefix, and then runs if it stands alone, or else modes.

mod changes;
mod codes;
mod reading;
mod rows;
mod style;
mod unpack;

use filterchain_core::StageError;

use super::FaxCoding;
use super::bits::{BitReader, BitWriter};
use super::quirks::{Departures, misfit};
use changes::Changes;
#[cfg(test)]
pub use codes::put_run;
use rows::OddMode;
use style::Style;

// The low two bits of a departure.
const PREFIX_OF_MODES: u64 = 0;
const PREFIX_OF_RUNS: u64 = 1;
const WHOLE_ROW: u64 = 2;
const ODD_MODE: u64 = 3;

#[derive(Debug, Default)]
pub struct Recoder {
    row: Changes,
    above: Changes,
    edges: Vec<u64>,
    odd_modes: Vec<OddMode>,
    style: Style,
}

impl Recoder {
    pub fn pack(
        &mut self,
        columns: u32,
        coding: FaxCoding,
        style: u64,
        unpacked: &[u8],
        departures: &mut Departures<'_>,
        writer: &mut BitWriter<'_>,
    ) -> Result<(), StageError> {
        let Style { framing, ending } = Style::read(style)?;
        let width = columns as i32;
        let rows = unpacked.chunks_exact(columns.div_ceil(8) as usize);
        if !rows.remainder().is_empty() {
            return Err(StageError::corrupt("a fax strip ends within a row"));
        }
        self.row.set_white(width);
        let mut last_alone = 0;
        for (number, pixels) in rows.enumerate() {
            writer.check(0)?;
            std::mem::swap(&mut self.row, &mut self.above);
            self.row.find(pixels, width);

            let mut departure = departures.take_at(number)?;
            let mut stands_alone = framing.stands_alone(coding, number, last_alone);
            if let Some(value) = departure.filter(|value| value & 3 != ODD_MODE) {
                put_given_bits(value >> 2, departures, writer)?;
                if value & 3 == WHOLE_ROW {
                    last_alone = if stands_alone { number } else { last_alone };
                    continue;
                }
                stands_alone = value & 3 == PREFIX_OF_RUNS;
                departure = departures.take_at(number)?;
            } else {
                let prefix = framing.prefix(coding, writer.position(), stands_alone);
                writer.put(prefix.bits, prefix.width);
            }

            self.odd_modes.clear();
            while let Some(value) = departure {
                if value & 3 != ODD_MODE || stands_alone || self.odd_modes.len() > 2 * columns as usize {
                    return Err(misfit());
                }
                let step = usize::try_from(value >> 3).map_err(|_| misfit())?;
                self.odd_modes.push(OddMode { step, is_vertical: value & 4 != 0 });
                departure = departures.take_at(number)?;
            }
            if stands_alone {
                rows::put_runs(writer, &self.row, width);
                last_alone = number;
            } else {
                rows::put_modes(writer, &self.row, &self.above, width, &self.odd_modes)?;
            }
        }
        for index in 0..ending.eols {
            let eol = ending.eol(coding, index, writer.position());
            writer.put(eol.bits, eol.width);
        }
        Ok(())
    }
}

/// Writes the zeros that a departure counts, and then the `len` bits that it holds.
fn put_given_bits(
    len: u64,
    departures: &mut Departures<'_>,
    writer: &mut BitWriter<'_>,
) -> Result<(), StageError> {
    writer.put_zeros(departures.take_number()?)?;
    writer.check(len)?;
    let mut reader = BitReader::at(departures.take_bytes(len.div_ceil(8))?, 0);
    for done in (0..len).step_by(32) {
        let width = (len - done).min(32) as u32;
        writer.put(reader.take(width), width);
    }
    Ok(())
}
