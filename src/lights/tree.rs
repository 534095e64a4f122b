//! A tree that picks one of many lights by what it may give to a point (after Conty and Kulla 2018).
//!
//! Every node halves its run of lights. So nodes need no links, and the way down to a light follows
//! from its position, which is all that its probability needs.

use glam::DVec3;

use super::LightSampleContext;
use crate::math::Bounds;
use crate::math::sampling::choose;

/// Some lights, seen as one.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cluster {
    pub centre: DVec3,
    pub radius: f64,
    /// The power of those that reach any distance, and of those that fade with its square.
    pub steady: f64,
    pub fading: f64,
}

#[derive(Debug, Default)]
pub struct LightTree {
    /// Each node is followed by its first subtree, and then its second.
    pub nodes: Vec<Cluster>,
    /// For each position in the tree, the light's index in the list that it was built from.
    pub items: Vec<u32>,
}

impl Cluster {
    /// Stands for the cosine of lights below the horizon, which a bumpy or thin surface may still see.
    pub const LEAST_COSINE: f64 = 0.03;

    /// A point among the lights is taken to be this fraction of the radius from them.
    pub const LEAST_DISTANCE: f64 = 0.3;

    fn importance(&self, from: LightSampleContext) -> f64 {
        let offset = self.centre - from.point;
        let distance = offset.length().max(Self::LEAST_DISTANCE * self.radius);
        let cosine = match from.normal {
            DVec3::ZERO => 1.0,
            normal => {
                ((normal.dot(offset) + self.radius) / distance).clamp(Self::LEAST_COSINE, 1.0)
            }
        };
        cosine * (self.steady + self.fading / (distance * distance)) + 1e-30
    }
}

impl LightTree {
    pub fn new(lights: &[Cluster]) -> Self {
        let (mut nodes, mut items) = (Vec::new(), (0..lights.len() as u32).collect::<Vec<_>>());
        if !lights.is_empty() {
            build(lights, &mut items, &mut nodes);
        }
        Self { nodes, items }
    }

    /// The position of a light, and the probability of that choice.
    pub fn pick(&self, from: LightSampleContext, mut u: f64) -> Option<(u32, f64)> {
        (!self.items.is_empty()).then(|| self.descend(from, |_, first| choose(&mut u, first)))
    }

    pub fn probability(&self, from: LightSampleContext, position: u32) -> f64 {
        self.descend(from, |middle, _| position < middle).1
    }

    /// `goes_first` gets the first position of a node's second half, and the first half's probability.
    fn descend(
        &self,
        from: LightSampleContext,
        mut goes_first: impl FnMut(u32, f64) -> bool,
    ) -> (u32, f64) {
        let (mut node, mut start, mut count, mut probability) =
            (0, 0, self.items.len() as u32, 1.0);
        while count > 1 {
            let half = count / 2;
            let children = [node + 1, node + 2 * half as usize];
            let [first, second] = children.map(|child| self.nodes[child].importance(from));
            let fraction = first / (first + second);
            (node, start, count, probability) = match goes_first(start + half, fraction) {
                true => (children[0], start, half, probability * fraction),
                false => (children[1], start + half, count - half, probability * (1.0 - fraction)),
            };
        }
        (start, probability)
    }
}

fn build(lights: &[Cluster], items: &mut [u32], nodes: &mut Vec<Cluster>) {
    let members = || items.iter().map(|&item| &lights[item as usize]);
    let bounds = Bounds::of_points(members().map(|light| light.centre));
    let centre = bounds.centre();
    nodes.push(Cluster {
        centre,
        radius: members()
            .map(|light| light.centre.distance(centre) + light.radius)
            .fold(0.0, f64::max),
        steady: members().map(|light| light.steady).sum(),
        fading: members().map(|light| light.fading).sum(),
    });
    if items.len() > 1 {
        let (axis, half) = (bounds.size().max_position(), items.len() / 2);
        let place = |item: &u32| lights[*item as usize].centre[axis];
        items.select_nth_unstable_by(half, |a, b| place(a).total_cmp(&place(b)));
        let (first, second) = items.split_at_mut(half);
        build(lights, first, nodes);
        build(lights, second, nodes);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lights_are_picked_as_often_as_their_probability_says_and_the_nearest_often() {
        let light = |index: u32| Cluster {
            centre: DVec3::new((index % 10).into(), 0.5, (index / 10).into()),
            radius: 0.1,
            steady: 0.0,
            fading: 1.0,
        };
        let tree = LightTree::new(&(0..100).map(light).collect::<Vec<_>>());
        let from = LightSampleContext { point: DVec3::new(3.0, 0.0, 7.0), normal: DVec3::Y };
        let mut fractions = [0.0; 100];
        for step in 0..20_000 {
            let (position, probability) = tree.pick(from, f64::from(step) / 20_000.0).unwrap();
            assert_eq!(probability, tree.probability(from, position));
            fractions[position as usize] += 1.0 / 20_000.0;
        }
        for (position, fraction) in (0..).zip(fractions) {
            assert!((fraction - tree.probability(from, position)).abs() < 1e-4);
            assert!(fraction > 0.08 || tree.items[position as usize] != 73);
        }
    }
}
