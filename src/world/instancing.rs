//! Choosing the groups that are traced as instances of a prototype, rather than flattened anew for each copy.
//!
//! Flat primitives are quicker to trace, so only a group whose copies would take much memory becomes a prototype. There
//! is one level of instances. Of nested groups, the level that leaves the fewest primitives in all is taken.

use std::sync::Arc;

use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::scene::{Body, Csg, Flags, Object, Texture};

/// A prototype must save so many primitives, which take about 50 MB.
pub const LEAST_SAVING: usize = 100_000;
/// An instance must stand for so many primitives.
const LEAST_MEMBERS: f64 = 4.0;

/// A group's operation, and the address of the children that its copies share.
pub type GroupKey = (Csg, usize);

#[derive(Default)]
pub struct Instancing {
    pub prototypes: FxHashSet<GroupKey>,
    /// How many primitives the world will have, with those of its prototypes.
    pub primitive_count: usize,
    /// How many of those may be instances.
    pub most_instances: usize,
    /// The scene's, which decides what glows.
    pub ambient_light: DVec3,
}

/// A group that could become a prototype.
struct Candidate<'s> {
    key: GroupKey,
    children: &'s [Object],
    contents: Contents,
}

#[derive(Default)]
struct Contents {
    /// The candidates among the children, by their index.
    inner: Vec<usize>,
    /// The primitives of the other children, and those of all.
    flat: f64,
    total: f64,
}

#[derive(Default)]
struct Survey<'s> {
    /// A group comes after those that it holds.
    candidates: Vec<Candidate<'s>>,
    indices: FxHashMap<GroupKey, usize>,
    counts: PrimitiveCounts,
}

impl Instancing {
    pub fn of(objects: &[Object], ambient_light: DVec3) -> Self {
        let mut survey = Survey::default();
        let root = survey.contents(objects, true);
        let candidates = survey.candidates;

        let mut copies = vec![0.0; candidates.len()];
        root.inner.iter().for_each(|&inner| copies[inner] += 1.0);
        for (index, candidate) in candidates.iter().enumerate().rev() {
            candidate.contents.inner.iter().for_each(|&inner| copies[inner] += copies[index]);
        }

        // What one copy of each candidate costs, in primitives.
        let mut costs = Vec::with_capacity(candidates.len());
        let cost_of = |contents: &Contents, costs: &[f64]| {
            contents.flat + contents.inner.iter().map(|&inner| costs[inner]).sum::<f64>()
        };
        let (mut prototypes, mut verdicts) = (FxHashSet::default(), FxHashMap::default());
        let mut instances = 0.0;
        for (candidate, copies) in candidates.iter().zip(copies) {
            let as_parts = cost_of(&candidate.contents, &costs);
            let as_instance = 1.0 + candidate.contents.total / copies;
            let pays = as_parts >= LEAST_MEMBERS
                && (as_parts - as_instance) * copies >= LEAST_SAVING as f64
                && can_be_members(candidate.children, ambient_light, &mut verdicts);
            prototypes.extend(pays.then_some(candidate.key));
            instances += if pays { copies } else { 0.0 };
            costs.push(if pays { as_instance } else { as_parts });
        }
        let primitive_count = cost_of(&root, &costs) as usize;
        let most_instances = primitive_count.min(instances as usize);
        Self { prototypes, primitive_count, most_instances, ambient_light }
    }
}

impl<'s> Survey<'s> {
    fn contents(&mut self, objects: &'s [Object], holds_instances: bool) -> Contents {
        let mut contents = Contents::default();
        for object in objects {
            match &object.body {
                Body::Group(operation, children) if holds_instances && can_be_instance(object) => {
                    let index = self.candidate(*operation, children);
                    contents.inner.push(index);
                    contents.flat += self.counts.of_all(&object.extras().bounds) as f64;
                    contents.total += self.candidates[index].contents.total;
                }
                _ => contents.flat += self.counts.of(object) as f64,
            }
        }
        Contents { total: contents.total + contents.flat, ..contents }
    }

    fn candidate(&mut self, operation: Csg, children: &'s Arc<Vec<Object>>) -> usize {
        let key = (operation, Arc::as_ptr(children).addr());
        if let Some(&index) = self.indices.get(&key) {
            return index;
        }
        let contents = self.contents(children, holds_instances(operation));
        if Arc::strong_count(children) > 1 {
            self.indices.insert(key, self.candidates.len());
        }
        self.candidates.push(Candidate { key, children, contents });
        self.candidates.len() - 1
    }
}

/// Whether the children of such a group can be instances. An instance has no inside test, which CSG would need.
pub fn holds_instances(operation: Csg) -> bool {
    matches!(operation, Csg::Union | Csg::Bundle)
}

/// Whether this group, or one below it, can be an instance as far as its own attributes go.
pub fn can_be_instance(object: &Object) -> bool {
    !object.inverse
        && object.interior_texture.is_none()
        && object.extras().clips.is_empty()
        && !object.flags.intersects(Flags::CUTAWAY | Flags::UV_MAPPED)
}

/// Whether objects can be part of a prototype. A member has its own shape, textures and visibility; everything else
/// about a hit is the instance's. A lamp stays a primitive of the world, so that paths can sample it.
fn can_be_members(
    objects: &[Object],
    ambient_light: DVec3,
    verdicts: &mut FxHashMap<*const Vec<Object>, bool>,
) -> bool {
    let is_plain = |texture: &Texture| {
        texture.interior_finish().is_none() && texture.likely_radiance(ambient_light) == 0.0
    };
    objects.iter().all(|object| {
        let extras = object.extras();
        let mut own_flags = Flags::HIDING | Flags::DEFAULT_TEXTURE | Flags::FIXED_TEXTURE;
        own_flags.set(
            Flags::UV_MAPPED,
            matches!(object.body, Body::Primitive(_)) && object.texture.is_some(),
        );
        let sides = object.texture.iter().chain(&object.interior_texture);
        own_flags.contains(object.flags)
            && object.interior.is_none()
            && object.hollow.or(object.double_illuminate).is_none()
            && extras.lighting.is_none()
            && extras.hit_probability.is_none()
            && sides.map(|side| &side.value).chain(&extras.palette).all(|texture| is_plain(texture))
            && match &object.body {
                Body::Primitive(_) => true,
                Body::Light(_) => false,
                Body::Group(_, children) => {
                    verdicts.get(&Arc::as_ptr(children)).copied().unwrap_or_else(|| {
                        let verdict = can_be_members(children, ambient_light, verdicts);
                        verdicts.insert(Arc::as_ptr(children), verdict);
                        verdict
                    })
                }
            }
    })
}

/// Counts primitives without expanding shared groups, of which a few lines can nest billions.
#[derive(Default)]
pub struct PrimitiveCounts(FxHashMap<*const Vec<Object>, usize>);

impl PrimitiveCounts {
    pub fn of(&mut self, object: &Object) -> usize {
        let own = match &object.body {
            Body::Group(_, children) if Arc::strong_count(children) == 1 => self.of_all(children),
            Body::Group(_, children) => {
                self.0.get(&Arc::as_ptr(children)).copied().unwrap_or_else(|| {
                    let count = self.of_all(children);
                    self.0.insert(Arc::as_ptr(children), count);
                    count
                })
            }
            _ => 1,
        };
        own.saturating_add(self.of_all(&object.extras().clips))
            .saturating_add(self.of_all(&object.extras().bounds))
    }

    fn of_all(&mut self, objects: &[Object]) -> usize {
        objects.iter().fold(0, |sum, object| sum.saturating_add(self.of(object)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shape::Sphere;
    use crate::source::Span;

    /// Unions of so many copies of the one before, beginning with a ball.
    fn nested(counts: &[usize]) -> Object {
        let ball = Object::primitive(Sphere { centre: DVec3::ZERO, radius: 1.0 }, Span::NONE);
        let union = |part, &count| Object::group(Csg::Union, vec![part; count], Span::NONE);
        counts.iter().fold(ball, union)
    }

    fn primitives(object: Object) -> usize {
        Instancing::of(&[object], DVec3::ONE).primitive_count
    }

    #[test]
    fn the_level_that_leaves_the_fewest_primitives_is_instanced() {
        assert_eq!(primitives(nested(&[1000, 1000])), 2000);
        assert_eq!(primitives(nested(&[10; 10])), 200_000);
        assert_eq!(primitives(nested(&[100, 100])), 10_000, "too little is saved");
        assert!(primitives(nested(&[2; 2000])) > 1 << 60);
    }

    #[test]
    fn copies_within_csg_stay_flat() {
        let mut inverted = nested(&[1000, 1000]);
        inverted.inverse = true;
        let merged = Object::group(Csg::Merge, vec![nested(&[1000]); 1000], Span::NONE);
        assert_eq!([inverted, merged].map(primitives), [1_000_000; 2]);
    }
}
