//! How a command went.

/// How a command that ran to its end went. With `Failed`, it has already said why.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Done,
    Failed,
    /// For `grep`, where `Failed` means that nothing matched.
    Trouble,
}

impl Status {
    pub fn failed_if(failed: bool) -> Self {
        if failed { Self::Failed } else { Self::Done }
    }
}
