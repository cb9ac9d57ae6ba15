//! Write a filterchain plugin in safe Rust: implement [`Stage`], add [`export_stage!`], and build a `cdylib`
//! named `filterchain_` and the stage's name.
//!
//! ```
//! use filterchain_plugin::{DecodeContext, EncodeContext, Family, Outcome, Stage, StageError, StageSpec};
//!
//! const SPEC: StageSpec = StageSpec::new("reverse", 1, Family::Filter, "reads each block backwards");
//!
//! struct Reverse;
//!
//! impl Stage for Reverse {
//!     fn spec(&self) -> &StageSpec {
//!         &SPEC
//!     }
//!
//!     fn encode(&self, input: &[u8], output: &mut Vec<u8>, _: &EncodeContext) -> Result<Outcome, StageError> {
//!         output.extend(input.iter().rev());
//!         Ok(Outcome::Done)
//!     }
//!
//!     fn decode(&self, input: &[u8], output: &mut Vec<u8>, context: &DecodeContext) -> Result<(), StageError> {
//!         context.check_len(input.len() as u64)?;
//!         output.extend(input.iter().rev());
//!         Ok(())
//!     }
//! }
//!
//! filterchain_plugin::export_stage!(Reverse);
//! # fn main() {}
//! ```

mod allocator;
mod calls;
mod descriptor;

pub use filterchain_core::{
    ChoiceOption, DecodeContext, EncodeContext, Family, IntOption, OptionKind, OptionSpec, Options, Outcome,
    Stage, StageError, StageSpec, TextOption, memory, wire,
};

/// Makes this library the plugin for a stage, given an expression that builds it. To keep old archives
/// readable, list the stages of older wire versions after it.
///
/// A panic in the stage becomes an error. The macro also sets the library's global allocator, so that an output
/// `Vec` is the host's own memory and needs no copy.
#[macro_export]
macro_rules! export_stage {
    ($($stage:expr),+ $(,)?) => {
        const _: () = {
            #[global_allocator]
            static ALLOCATOR: $crate::__export::Allocator = $crate::__export::Allocator;

            #[unsafe(no_mangle)]
            extern "C" fn filterchain_plugin_describe(
                host: ::core::option::Option<&'static $crate::__export::Host>,
                wire_version: u32,
            ) -> *const $crate::__export::Descriptor {
                $crate::__export::describe(host, wire_version, || {
                    ::std::vec![$(::std::boxed::Box::new($stage) as ::std::boxed::Box<dyn $crate::Stage>),+]
                })
            }
        };
    };
}

/// For [`export_stage!`] alone.
#[doc(hidden)]
pub mod __export {
    pub use filterchain_core::abi::{Descriptor, Host};

    pub use crate::allocator::Allocator;
    pub use crate::descriptor::describe;
}
