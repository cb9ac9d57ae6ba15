//! Rounds the trained network to the integers that the model holds.

use std::array::from_fn;

use bytemuck::Zeroable;

use super::learner::{Choice, Learner};
use super::vector::Vector;
use crate::lanes::LANES;
use crate::layout::{INPUTS, Node, Row};
use crate::predict::network::{HIDDEN_ONE, TOPIC_INPUT};

pub(super) fn tree_nodes(learner: &Learner) -> Vec<Node> {
    let node = |(choice, children): (&Choice, &[u16; LANES])| {
        let mut node = quantise(&choice.weights, &choice.biases, 32.0);
        for lane in (0..LANES).filter(|&lane| children[lane] == Node::UNUSED) {
            node.biases[lane] = i16::MIN.to_le();
            node.weights.iter_mut().for_each(|pairs| pairs[lane] = [0; 2]);
        }
        Node { children: children.map(u16::to_le), ..node }
    };
    learner.choices.iter().zip(&learner.tree.children).map(node).collect()
}

pub(super) fn feedback_nodes(learner: &Learner) -> Vec<Node> {
    // The biases only make the shift that follows round to the nearest.
    learner.feedback.as_chunks().0.iter().map(|rows| quantise(rows, &[1.0 / 64.0; LANES], 64.0)).collect()
}

pub(super) fn input_rows(learner: &Learner) -> [Vec<Row>; INPUTS] {
    from_fn(|input| {
        let scale = if input == TOPIC_INPUT { 128.0 } else { 32.0 };
        let row =
            |row: &Vector| from_fn(|part| from_fn(|lane| (row.0[part * LANES + lane] * scale).round() as i8));
        learner.rows(input).iter().map(row).collect()
    })
}

fn quantise(weights: &[Vector; LANES], biases: &[f32; LANES], scale: f32) -> Node {
    let mut node = Node::zeroed();
    for lane in 0..LANES {
        let mut bias = (biases[lane] * scale * f32::from(HIDDEN_ONE)).round() as i16;
        for (unit, weight) in weights[lane].0.iter().enumerate() {
            let weight = (weight * scale).round() as i8;
            node.weights[unit / 2][lane][unit % 2] = weight;
            // The coder's state is never negative: it has one added, which the bias takes back.
            bias = bias.wrapping_sub(i16::from(weight) * HIDDEN_ONE);
        }
        node.biases[lane] = bias.to_le();
    }
    node
}
