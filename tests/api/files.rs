use std::fs;
use std::sync::Arc;

use filterchain::files::{Encoding, FileOptions, Source, Target};
use filterchain::stage::{DecodeContext, EncodeContext, Family, Outcome, Stage, StageError, StageSpec};
use filterchain::{Engine, standard_registry};

/// Loses the last byte of every block.
struct Lossy;

impl Stage for Lossy {
    fn spec(&self) -> &StageSpec {
        const { &StageSpec::new("lossy", 1, Family::Filter, "faulty on purpose") }
    }

    fn encode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        _: &EncodeContext<'_>,
    ) -> Result<Outcome, StageError> {
        output.extend(&input[..input.len() - 1]);
        Ok(Outcome::Done)
    }

    fn decode(&self, input: &[u8], output: &mut Vec<u8>, _: &DecodeContext<'_>) -> Result<(), StageError> {
        output.extend(input);
        Ok(())
    }
}

fn faulty_engine() -> Engine {
    let mut registry = standard_registry();
    registry.add_stage(Arc::new(Lossy)).unwrap();
    Engine::new().with_registry(registry)
}

#[test]
fn verification_catches_a_faulty_stage() {
    let engine = faulty_engine().with_verification(true);
    let error = engine.compress(b"some text", &engine.plan("lossy").unwrap()).unwrap_err();
    assert!(error.to_string().contains("does not decode back"), "{error}");
    assert!(
        engine
            .compress_raw(&b"some text"[..], Vec::new(), &engine.registry().chain("lossy").unwrap())
            .is_err()
    );
}

#[test]
fn a_source_is_kept_when_its_output_does_not_decode_back() {
    let (engine, folder) = (faulty_engine(), tempfile::tempdir().unwrap());
    let (source, target) = (folder.path().join("book"), folder.path().join("book.fc"));
    fs::write(&source, "some text").unwrap();
    let mut options = FileOptions::default();
    options.remove_source = true;
    let chain = engine.registry().chain("lossy").unwrap();
    for encoding in [Encoding::Archive(chain.clone().into()), Encoding::Raw(chain)] {
        assert!(
            engine.compress_file(Source::File(&source), Target::File(&target), &encoding, &options).is_err()
        );
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
        assert_eq!(fs::read(&source).unwrap(), b"some text");
    }
}

#[test]
fn earlier_names_of_types_still_serve() {
    use filterchain::collection::{Form, PathKind};

    let filter: filterchain::PathFilter = filterchain::Filter::default().include("*.txt").unwrap();
    assert!(filter.keeps("0001.txt".as_ref()));
    assert_eq!(Form::of(&std::env::temp_dir().join("no such file")), PathKind::Other);
}
