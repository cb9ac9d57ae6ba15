//! Arranges the tokens in a tree of sixteen-way choices: frequent tokens near the root, and tokens that
//! follow the same contexts together.

use super::vector::{Random, Vector};
use crate::lanes::LANES;
use crate::layout::{MAX_DEPTH, Node};

/// The most tokens that two levels hold while the upper has a token of its own.
const TWO_LEVELS: usize = (LANES - 1) * LANES + 1;
/// A token with this share of its group is split off alone.
const LONE_SHARE: f32 = 0.2;
/// How far from a half the share of one side of a split may be.
const MOST_IMBALANCE: f32 = 0.22;
const REGROUPINGS: usize = 5;

pub(super) struct Tree {
    pub children: Vec<[u16; LANES]>,
    /// How often each child is taken.
    pub masses: Vec<[f32; LANES]>,
    pub paths: Vec<u32>,
    /// The tokens from left to right.
    pub leaves: Vec<u16>,
}

struct Planter<'a> {
    masses: &'a [f32],
    contexts: &'a [Vector],
    random: &'a mut Random,
    tree: Tree,
}

impl Tree {
    /// `masses` says how often each token is used, and `contexts` what the network's state tends to be then.
    pub fn new(masses: &[f32], contexts: &[Vector], random: &mut Random) -> Self {
        let tree = Self {
            children: Vec::new(),
            masses: Vec::new(),
            paths: vec![0; masses.len()],
            leaves: Vec::new(),
        };
        let mut planter = Planter { masses, contexts, random, tree };
        planter.grow((0..masses.len() as u16).collect(), 0, 0);
        planter.tree
    }

    /// Cuts the leaves into at most `most` runs. Frequent tokens get a run each.
    pub fn classes(&self, masses: &[f32], most: usize) -> Vec<u16> {
        let sizes: Vec<f32> = masses.iter().map(|mass| (mass * mass.sqrt()).sqrt()).collect();
        let mut room = sizes.iter().sum::<f32>() / most as f32 / 16.0;
        let mut classes = vec![0; masses.len()];
        loop {
            let (mut class, mut filled) = (0, 0.0);
            for token in self.leaves.iter().map(|&token| usize::from(token)) {
                if filled > 0.0 && filled + sizes[token] > room {
                    (class, filled) = (class + 1, 0.0);
                }
                filled += sizes[token];
                classes[token] = class;
            }
            if usize::from(class) < most {
                return classes;
            }
            room *= 1.01;
        }
    }
}

impl Planter<'_> {
    fn mass(&self, tokens: &[u16]) -> f32 {
        tokens.iter().map(|&token| self.masses[usize::from(token)]).sum()
    }

    /// Adds the subtree of `tokens`, and returns what its parent calls it.
    fn grow(&mut self, tokens: Vec<u16>, path: u32, depth: usize) -> u16 {
        if let [token] = tokens[..] {
            self.tree.paths[usize::from(token)] = path;
            self.tree.leaves.push(token);
            return token;
        }
        let number = self.tree.children.len();
        self.tree.children.push([Node::UNUSED; LANES]);
        self.tree.masses.push([0.0; LANES]);
        let groups = if tokens.len() <= TWO_LEVELS {
            self.pack(tokens)
        } else if depth + 4 >= MAX_DEPTH {
            // Four levels of equal groups hold any vocabulary.
            let size = tokens.len().div_ceil(LANES);
            self.deal(tokens, size)
        } else {
            self.divide(tokens)
        };
        for (lane, group) in groups.into_iter().enumerate() {
            self.tree.masses[number][lane] = self.mass(&group);
            self.tree.children[number][lane] =
                self.grow(group, path | (lane as u32) << (4 * depth), depth + 1);
        }
        Node::BRANCH + number as u16
    }

    /// Fills as few nodes as can be: the most frequent tokens stand alone, and the rest go in sixteens.
    fn pack(&mut self, mut tokens: Vec<u16>) -> Vec<Vec<u16>> {
        tokens.sort_by(|&a, &b| self.masses[usize::from(b)].total_cmp(&self.masses[usize::from(a)]));
        let subtrees = tokens.len().saturating_sub(LANES).div_ceil(LANES - 1);
        let rest = tokens.split_off(tokens.len().min(LANES - subtrees));
        let mut groups = self.deal(tokens, 1);
        groups.extend(self.deal(rest, LANES));
        groups
    }

    /// Groups of `size` similar tokens, the last perhaps smaller.
    fn deal(&mut self, mut tokens: Vec<u16>, size: usize) -> Vec<Vec<u16>> {
        if tokens.len() <= size {
            return Vec::from_iter((!tokens.is_empty()).then_some(tokens));
        }
        let cut = tokens.len().div_ceil(size) / 2 * size;
        let back = self.bisect(&mut tokens, Some(cut));
        let mut groups = self.deal(tokens, size);
        groups.extend(self.deal(back, size));
        groups
    }

    /// Sixteen groups of about equal mass.
    fn divide(&mut self, tokens: Vec<u16>) -> Vec<Vec<u16>> {
        let mut groups = vec![tokens];
        while groups.len() < LANES {
            let weight = |group: &[u16]| if group.len() > 1 { self.mass(group) } else { 0.0 };
            let heaviest =
                (0..groups.len()).max_by(|&a, &b| weight(&groups[a]).total_cmp(&weight(&groups[b])));
            let heaviest = heaviest.unwrap_or(0);
            let group = &mut groups[heaviest];
            let mass_at = |place: usize| self.masses[usize::from(group[place])];
            let top = (0..group.len()).max_by(|&a, &b| mass_at(a).total_cmp(&mass_at(b))).unwrap_or(0);
            let back = if mass_at(top) > LONE_SHARE * self.mass(group) {
                vec![group.remove(top)]
            } else {
                self.bisect(group, None)
            };
            groups.insert(heaviest + 1, back);
        }
        for _ in 0..REGROUPINGS {
            self.regroup(&mut groups);
        }
        groups
    }

    /// Moves each token to the group whose mean is nearest (k-means). Lone tokens stay alone, and each
    /// group keeps its heaviest, so none is left empty.
    fn regroup(&self, groups: &mut [Vec<u16>]) {
        let (mut means, mut movers) = (Vec::new(), Vec::new());
        for (number, group) in groups.iter_mut().enumerate().filter(|(_, group)| group.len() > 1) {
            means.push((number, self.mean(group)));
            group.sort_by(|&a, &b| self.masses[usize::from(b)].total_cmp(&self.masses[usize::from(a)]));
            movers.extend(group.drain(1..));
        }
        for token in movers {
            let context = &self.contexts[usize::from(token)];
            let distances =
                means.iter().map(|(number, mean)| (mean.dot(mean) - 2.0 * mean.dot(context), *number));
            groups[distances.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |nearest| nearest.1)].push(token);
        }
    }

    fn mean(&self, tokens: &[u16]) -> Vector {
        let (total, mut mean) = (self.mass(tokens), Vector::ZERO);
        for token in tokens.iter().map(|&token| usize::from(token)) {
            mean.add(self.masses[token] / total, &self.contexts[token]);
        }
        mean
    }

    /// Orders `tokens` along the line that parts them best, and splits off the back: at `cut`, or else
    /// where the halves differ most while neither is much the heavier.
    fn bisect(&mut self, tokens: &mut Vec<u16>, cut: Option<usize>) -> Vec<u16> {
        let (total, mean) = (self.mass(tokens), self.mean(tokens));
        let point = |&token: &u16| {
            let mut offset = self.contexts[usize::from(token)];
            offset.add(-1.0, &mean);
            Point { token, share: self.masses[usize::from(token)] / total, offset }
        };
        let points: Vec<Point> = tokens.iter().map(point).collect();
        let mut direction = Vector::random(self.random, 1.0);
        for _ in 0..8 {
            direction = unit_sum(&points, |point| point.offset.dot(&direction));
        }
        let (mut order, mut at) = (Vec::new(), 1);
        for _ in 0..4 {
            order = points.iter().map(|point| (point.offset.dot(&direction), point)).collect();
            order.sort_by(|a, b| a.0.total_cmp(&b.0));
            at = cut.unwrap_or_else(|| best_cut(&order));
            direction = unit_sum(order[at..].iter().map(|(_, point)| *point), |_| 1.0);
        }
        *tokens = order.iter().map(|(_, point)| point.token).collect();
        tokens.split_off(at)
    }
}

struct Point {
    token: u16,
    share: f32,
    /// From the mean of the group.
    offset: Vector,
}

fn unit_sum<'a>(points: impl IntoIterator<Item = &'a Point>, weight: impl Fn(&Point) -> f32) -> Vector {
    let mut sum = Vector::ZERO;
    points.into_iter().for_each(|point| sum.add(point.share * weight(point), &point.offset));
    sum.times(1.0 / (sum.dot(&sum).sqrt() + 1e-12))
}

fn best_cut(order: &[(f32, &Point)]) -> usize {
    let (mut share, mut moment, mut best) = (0.0, 0.0, (f32::MIN, 1));
    for (at, (position, point)) in order[..order.len() - 1].iter().enumerate() {
        share += point.share;
        moment += point.share * position;
        let imbalance = (share - 0.5f32).abs();
        let merit =
            if imbalance < MOST_IMBALANCE { moment * moment / (share * (1.0 - share)) } else { -imbalance };
        if merit > best.0 {
            best = (merit, at + 1);
        }
    }
    best.1
}
