//! Where a block ends, when several splitters have a say.

use std::sync::Arc;

use crate::chain::is_same_stage;
use crate::{Cut, Cutter, Error, Lookahead, NothingAhead, Plan, Result, SplitJob, Stage};

/// A splitter's offer to take a block apart.
pub(crate) struct Claim {
    pub splitter: Arc<dyn Stage>,
    pub job: SplitJob,
}

/// One block, as all cutters have agreed on it.
pub(crate) struct Cutting {
    pub len: usize,
    /// The bytes that working on it involves.
    pub weight: usize,
    /// In the order in which to try them.
    pub claims: Vec<Claim>,
}

impl Cutting {
    pub fn whole(len: usize) -> Self {
        Self { len, weight: len, claims: Vec::new() }
    }
}

/// The cutters of a plan's splitters. Each sees the whole input, so that it can follow a file from block to block.
pub(crate) struct Cutters {
    block_size: usize,
    lanes: Vec<Lane>,
}

struct Lane {
    splitter: Arc<dyn Stage>,
    /// `None` where it starts afresh.
    cutter: Option<Box<dyn Cutter>>,
}

impl Cutters {
    pub fn new(plan: &Plan, block_size: usize) -> Self {
        let mut lanes: Vec<Lane> = Vec::new();
        for splitter in plan.route().splitters() {
            if !lanes.iter().any(|lane| is_same_stage(&*lane.splitter, &*splitter)) {
                lanes.push(Lane { splitter, cutter: None });
            }
        }
        Self { block_size, lanes }
    }

    /// Takes the next block from the start of `bytes`.
    pub fn cut(&mut self, bytes: &[u8], ahead: &dyn Lookahead) -> Result<Cutting> {
        let cutters = self.in_order(bytes);
        let mut len = bytes.len();
        let mut cuts: Vec<Cut> = Vec::new();
        while let Some((lane, cutter)) = cutters.get(cuts.len()) {
            let ahead = Shortened { ahead, is_last: ahead.is_last() && len == bytes.len() };
            let cut = cutter.cut(&bytes[..len], &ahead);
            let cut =
                cut.map_err(|error| Error::from_stage(self.lanes[*lane].splitter.spec().name, error))?;
            if cut.len < len && !cuts.is_empty() {
                // The earlier cutters must end their block there too, or sooner.
                len = cut.len;
                cuts.clear();
                continue;
            }
            len = cut.len;
            // Nothing else can reach past the end of a block that ends inside a claimed file, or with the input.
            let is_all_its_own = ahead.is_last && len == bytes.len() && cutter.goes_first(bytes);
            let is_settled = cut.split.is_some() && (is_all_its_own || cut.next.is_midway());
            cuts.push(cut);
            if is_settled {
                break;
            }
        }
        let mut cutting = Cutting::whole(len);
        let mut cuts = cuts.into_iter();
        for (lane, cutter) in cutters {
            let Lane { splitter, cutter: next } = &mut self.lanes[lane];
            let Some(cut) = cuts.next() else {
                // It gets its turn only if the others give up.
                let job = move |block: &[u8]| {
                    cutter.cut(block, &NothingAhead(block))?.split.map_or(Ok(None), |job| job(block))
                };
                cutting.claims.push(Claim { splitter: splitter.clone(), job: Box::new(job) });
                continue;
            };
            *next = Some(cut.next);
            if let Some(job) = cut.split {
                cutting.weight = cutting.weight.max(cut.weight);
                cutting.claims.push(Claim { splitter: splitter.clone(), job });
            }
        }
        Ok(cutting)
    }

    /// Takes the cutters out of their lanes. Of those that would go first, the last opens the outermost file.
    fn in_order(&mut self, bytes: &[u8]) -> Vec<(usize, Box<dyn Cutter>)> {
        let mut cutters = Vec::new();
        for (lane, Lane { splitter: stage, cutter }) in self.lanes.iter_mut().enumerate() {
            let Some(splitter) = stage.as_splitter() else { continue };
            let cutter = cutter.take().unwrap_or_else(|| splitter.cutter(self.block_size));
            let place = if cutter.goes_first(bytes) { 0 } else { cutters.len() };
            cutters.insert(place, (lane, cutter));
        }
        cutters
    }
}

/// The input, as a cutter sees it once another has ended the block early.
struct Shortened<'a> {
    ahead: &'a dyn Lookahead,
    is_last: bool,
}

impl Lookahead for Shortened<'_> {
    fn read(&self, offset: u64, len: usize) -> Vec<u8> {
        self.ahead.read(offset, len)
    }

    fn is_last(&self) -> bool {
        self.is_last
    }
}
