//! Tests through the public API. They share one binary, since each costs a link.

mod config;
mod container;
mod damage;
mod embedded;
mod extremes;
mod files;
mod frozen;
mod images;
mod languages;
mod layers;
mod markup;
mod pack_reading;
mod pairs;
mod progress;
mod storage;
mod syntax;
mod trees;
mod unwrap;
mod worked_examples;

use filterchain::Engine;

/// An engine that cuts small inputs into several blocks.
fn small_blocks() -> Engine {
    Engine::new().with_block_size(1024)
}

fn compress(engine: &Engine, data: &[u8], chain: &str) -> Vec<u8> {
    engine.compress(data, &engine.plan(chain).unwrap()).unwrap()
}
