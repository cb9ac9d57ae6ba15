//! Recovery files in the PAR2 2.0 standard, over readers and writers, in bounded memory.
//!
//! A *set* cuts its files, the [`Member`]s, into slices of one length. Each *recovery slice* is a different sum of
//! them all, so any `n` recovery slices bring back any `n` lost slices.
//!
//! To protect, choose a [`Geometry`], [describe](Member::describe) each file, and [write](Set::write) their [`Set`].
//! To repair, read what is left of the recovery files into [`Contents`], let a [`Survey`] find the sound slices,
//! [solve](Survey::solve) for the others, and [assemble](Survey::assemble) each file.
//!
//! ```
//! use std::io::Cursor;
//! use filterchain_par2::{Contents, Geometry, Member, Set, Survey};
//!
//! let book: Vec<u8> = (0..50_000u32).flat_map(u32::to_le_bytes).collect();
//! let geometry = Geometry::choose(&[book.len() as u64], 10_000);
//! let member = Member::describe(b"book".to_vec(), &book[..], geometry.slice_len)?;
//! let (mut scratch, mut recovery) = (Cursor::new(Vec::new()), Cursor::new(Vec::new()));
//! Set::new(geometry, vec![member]).write(None, |_| Ok(Cursor::new(&book)), &mut scratch, &mut recovery)?;
//!
//! let mut damaged = book.clone();
//! damaged[5000..9096].fill(0);
//! let contents = Contents::read([Ok(&mut recovery)])?.expect("a set");
//! let mut survey = Survey::new(&contents).expect("every file is described");
//! survey.search(0, Cursor::new(&damaged))?;
//! let mut repaired = Vec::new();
//! survey.solve(|_| Ok(Cursor::new(&damaged)), |_| Ok(recovery.clone()), &mut scratch)?;
//! survey.assemble(0, |_| Ok(Cursor::new(&damaged)), &mut scratch, &mut repaired)?;
//! assert!(repaired == book);
//! # Ok::<(), std::io::Error>(())
//! ```

mod equations;
mod field;
mod geometry;
mod member;
mod packet;
mod read;
mod rolling;
mod shelf;
mod survey;
mod write;

pub use geometry::{Geometry, SECTOR};
pub use member::Member;
pub use read::Contents;
pub use survey::Survey;
pub use write::Set;
