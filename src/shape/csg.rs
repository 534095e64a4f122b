//! Inside tests as short-circuit programs.
//!
//! A CSG tree becomes a list of steps, each a test and where to go on either answer. Running it
//! needs no stack, so depth is no limit. The children of a wide group are sorted behind box tests,
//! which makes a plate with 10,000 holes cost a logarithm.
//!
//! The same steps filter hits. A hit on a child of a merge or an intersection must pass a
//! [`Check`]: its parent's steps, with the child's own left out.

use std::iter::successors;

use glam::DVec3;

use super::{Geometry, Hit, Shape};
use crate::math::{Bounds, Placement, Ray, largest_stretch};

/// The two ends of a program.
pub const INSIDE: u32 = u32::MAX;
pub const OUTSIDE: u32 = u32::MAX - 1;
/// The end of a chain of checks.
pub const NO_CHECK: u32 = u32::MAX;

/// More children than this are split into two halves behind box tests.
const CLUSTER_SIZE: usize = 3;

/// A shape at its place in the world.
#[derive(Clone, Debug)]
pub struct Instance {
    pub shape: Shape,
    pub local_from_world: Placement,
}

#[derive(Clone, Debug)]
pub struct Step {
    pub test: Test,
    pub yes: u32,
    pub no: u32,
}

#[derive(Clone, Debug)]
pub enum Test {
    /// Is the point inside this instance?
    Instance(u32),
    /// Is it in this box?
    Box(Box<Bounds>),
}

/// A run of steps that must end at `pass`.
#[derive(Clone, Copy, Debug)]
pub struct Check {
    pub start: u32,
    /// The first step of the child that was hit, and the step that follows that child.
    pub skip_from: u32,
    pub skip_to: u32,
    pub pass: u32,
    pub fail: u32,
    /// The check of the next group out.
    pub next: u32,
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub instances: Vec<Instance>,
    /// Every step leads to an earlier one, or to an end.
    pub steps: Vec<Step>,
    pub checks: Vec<Check>,
}

/// Where an appended program begins in each list.
#[derive(Clone, Copy)]
pub struct Offsets {
    pub instances: u32,
    steps: u32,
    checks: u32,
}

/// A condition on a point, with all inversions pushed down to the instances.
#[derive(Clone, Debug)]
pub struct Region {
    pub kind: RegionKind,
    /// Beyond this box the condition is false.
    pub holds_in: Bounds,
    /// Beyond this box it is true.
    pub fails_in: Bounds,
    /// The check to fill in with this region's place among its siblings.
    pub check: Option<u32>,
}

#[derive(Clone, Debug)]
pub enum RegionKind {
    Instance { index: u32, inverted: bool },
    Group { all: bool, children: Vec<Region> },
}

impl Instance {
    pub fn local_point(&self, point: DVec3) -> DVec3 {
        self.local_from_world.get().map_or(point, |m| m.transform_point3(point))
    }

    /// A normal in the shape's frame, as a unit vector in the world.
    pub fn world_normal(&self, normal: DVec3) -> DVec3 {
        self.world_gradient(normal).normalize_or(DVec3::X)
    }

    /// The gradient in the world of a function that has this gradient in the shape's frame.
    pub fn world_gradient(&self, gradient: DVec3) -> DVec3 {
        self.local_from_world.get().map_or(gradient, |m| m.matrix3.transpose() * gradient)
    }

    /// The nearest hit; or if `any_will_do`, the one that is soonest found.
    #[inline(always)]
    pub fn hit(&self, ray: &Ray, after: f64, before: f64, any_will_do: bool) -> Option<Hit> {
        let moved = self.local_from_world.get().map(|transform| ray.transformed(transform));
        let ray = moved.as_ref().unwrap_or(ray);
        // For the simplest shapes, a dynamic call would cost as much as the test.
        match &self.shape {
            Shape::Plane(plane) => plane.hit(ray, after, before),
            Shape::Sphere(sphere) => sphere.hit(ray, after, before),
            Shape::Cuboid(cuboid) => cuboid.hit(ray, after, before),
            Shape::Cone(cone) => cone.hit(ray, after, before),
            Shape::Mesh(mesh) if any_will_do => mesh.any_hit(ray, after, before),
            shape => shape.hit(ray, after, before),
        }
    }

    pub fn inside(&self, point: DVec3, slack: f64) -> bool {
        let stretch = self.local_from_world.get().map_or(1.0, |m| largest_stretch(&m.matrix3));
        self.shape.inside(self.local_point(point), slack * stretch)
    }
}

impl Region {
    pub fn instance(
        index: u32,
        shape: &Shape,
        world_from_local: &Placement,
        inverted: bool,
    ) -> Self {
        let in_world =
            |bounds: Bounds| world_from_local.get().map_or(bounds, |m| bounds.transformed(m));
        // The box of a shape without an inside keeps its surface within its parent's box.
        let within =
            in_world(if shape.is_solid() { shape.inside_bounds() } else { shape.bounds() });
        let beyond = match shape {
            Shape::Plane(plane) => in_world(Shape::from(plane.flipped()).inside_bounds()),
            _ => Bounds::EVERYTHING,
        };
        let inverted = inverted && shape.is_solid();
        let (holds_in, fails_in) = if inverted { (beyond, within) } else { (within, beyond) };
        Self { kind: RegionKind::Instance { index, inverted }, holds_in, fails_in, check: None }
    }

    /// Holds where all of the children do, or else where any does.
    pub fn group(all: bool, children: Vec<Self>) -> Self {
        let hull =
            children.iter().fold(Bounds::EMPTY, |hull, child| hull.union(child.decides_in(all)));
        let overlap = children.iter().fold(Bounds::EVERYTHING, |overlap, child| {
            overlap.intersection(child.decides_in(!all))
        });
        let (holds_in, fails_in) = if all { (overlap, hull) } else { (hull, overlap) };
        Self { kind: RegionKind::Group { all, children }, holds_in, fails_in, check: None }
    }

    /// The only place where this child can settle the answer of an "all" or an "any" group.
    fn decides_in(&self, all: bool) -> &Bounds {
        if all { &self.fails_in } else { &self.holds_in }
    }
}

impl Program {
    /// Whether the program that starts at `start` ends inside.
    pub fn contains(&self, start: u32, point: DVec3, slack: f64) -> bool {
        self.run(&Check::whole(start, NO_CHECK), point, slack)
    }

    /// Whether a hit at `point` passes a chain of checks.
    #[inline]
    pub fn passes(&self, mut check: u32, point: DVec3, slack: f64) -> bool {
        while let Some(current) = self.checks.get(check as usize) {
            if !self.run(current, point, slack) {
                return false;
            }
            check = current.next;
        }
        true
    }

    /// Instances that a point must be inside (true) or outside to pass a chain of checks. There may be more.
    pub fn demands(&self, first: u32) -> impl Iterator<Item = (&Instance, bool)> {
        let check_at = |index: u32| self.checks.get(index as usize);
        successors(check_at(first), move |check| check_at(check.next)).flat_map(move |check| {
            // The step, if one of its answers is fatal, and the other answer.
            let hurdle = move |at: u32| {
                let at = if at == check.skip_from { check.skip_to } else { at };
                let step = self.steps.get(at as usize)?;
                let is_fatal = |next| next == check.fail && next != check.skip_from;
                let is_hurdle = is_fatal(step.yes) != is_fatal(step.no);
                (at != check.pass && at != check.fail && is_hurdle)
                    .then(|| (step, is_fatal(step.no)))
            };
            let onward = move |&(step, answer): &(&Step, bool)| {
                hurdle(if answer { step.yes } else { step.no })
            };
            successors(hurdle(check.start), onward).filter_map(|(step, answer)| match step.test {
                Test::Instance(index) => Some((&self.instances[index as usize], answer)),
                Test::Box(_) => None,
            })
        })
    }

    /// For each instance, a box around the points at which it may be asked, given the first check of some hits and a
    /// box around them.
    pub fn asked_in(&self, hits: impl Iterator<Item = (u32, Bounds)>) -> Vec<Bounds> {
        let widen = |boxes: &mut [Bounds], index: u32, bounds: Bounds| {
            if let Some(known) = boxes.get_mut(index as usize) {
                *known = known.union(&bounds);
            }
        };
        let [mut checks, mut steps, mut instances] =
            [self.checks.len(), self.steps.len(), self.instances.len()]
                .map(|count| vec![Bounds::EMPTY; count]);
        hits.for_each(|(check, bounds)| widen(&mut checks, check, bounds));
        for (index, check) in self.checks.iter().enumerate().rev() {
            let bounds = checks[index];
            widen(&mut checks, check.next, bounds);
            widen(&mut steps, check.start, bounds);
        }
        for (index, step) in self.steps.iter().enumerate().rev() {
            let bounds = steps[index];
            widen(&mut steps, step.yes, bounds);
            widen(&mut steps, step.no, bounds);
            if let Test::Instance(instance) = step.test {
                widen(&mut instances, instance, bounds);
            }
        }
        instances
    }

    fn run(&self, check: &Check, point: DVec3, slack: f64) -> bool {
        let mut at = check.start;
        loop {
            if at == check.skip_from {
                at = check.skip_to;
            }
            if at == check.pass || at == check.fail {
                return at == check.pass;
            }
            let step = &self.steps[at as usize];
            let answer = match &step.test {
                Test::Instance(index) => self.instances[*index as usize].inside(point, slack),
                Test::Box(bounds) => bounds.grown(2.0 * slack).contains(point),
            };
            at = if answer { step.yes } else { step.no };
        }
    }

    /// Adds another program, and tells where that now begins.
    pub fn append(&mut self, mut other: Self) -> Offsets {
        let [instances, steps, checks] =
            [self.instances.len(), self.steps.len(), self.checks.len()].map(|count| count as u32);
        let offsets = Offsets { instances, steps, checks };
        self.instances.append(&mut other.instances);
        self.steps.extend(other.steps.into_iter().map(|Step { test, yes, no }| Step {
            test: if let Test::Instance(index) = test {
                Test::Instance(index + instances)
            } else {
                test
            },
            yes: offsets.step(yes),
            no: offsets.step(no),
        }));
        self.checks.extend(other.checks.iter().map(|check| Check {
            start: offsets.step(check.start),
            skip_from: offsets.step(check.skip_from),
            skip_to: offsets.step(check.skip_to),
            pass: offsets.step(check.pass),
            fail: offsets.step(check.fail),
            next: offsets.check(check.next),
        }));
        offsets
    }

    pub fn add_check(&mut self, check: Check) -> u32 {
        self.checks.push(check);
        self.checks.len() as u32 - 1
    }

    /// Appends the steps of a region that go on to `yes` or `no`, and gives the first.
    pub fn emit(&mut self, region: &Region, yes: u32, no: u32) -> u32 {
        let (all, children) = match &region.kind {
            &RegionKind::Instance { index, inverted: false } => {
                return self.step(Test::Instance(index), yes, no);
            }
            &RegionKind::Instance { index, inverted: true } => {
                return self.step(Test::Instance(index), no, yes);
            }
            RegionKind::Group { all, children } => (*all, children),
        };
        // A child either settles the group's answer or leaves it to the next.
        let (settled, unsettled) = if all { (no, yes) } else { (yes, no) };
        if children.is_empty() {
            return self.step(Test::Box(Box::new(Bounds::EMPTY)), settled, unsettled);
        }
        let (mut bounded, unbounded): (Vec<_>, Vec<_>) =
            children.iter().partition(|child| child.decides_in(all).is_finite());
        let after_unbounded = self.emit_cluster(&mut bounded, all, settled, unsettled);
        let start = self.emit_run(&unbounded, all, settled, after_unbounded);
        for check in children.iter().filter_map(|child| child.check) {
            let check = &mut self.checks[check as usize];
            (check.start, check.pass, check.fail) = (start, unsettled, settled);
        }
        match region.decides_in(!all) {
            overlap if overlap.is_finite() && children.len() > CLUSTER_SIZE => {
                self.step(Test::Box(Box::new(*overlap)), start, settled)
            }
            _ => start,
        }
    }

    /// Asks the children one after another.
    fn emit_run(&mut self, children: &[&Region], all: bool, settled: u32, unsettled: u32) -> u32 {
        children.iter().rev().fold(unsettled, |next, child| {
            let start =
                if all { self.emit(child, next, settled) } else { self.emit(child, settled, next) };
            if let Some(check) = child.check {
                let check = &mut self.checks[check as usize];
                (check.skip_from, check.skip_to) = (start, next);
            }
            start
        })
    }

    /// Asks only the children whose boxes are near the point.
    fn emit_cluster(
        &mut self,
        children: &mut [&Region],
        all: bool,
        settled: u32,
        unsettled: u32,
    ) -> u32 {
        if children.len() <= CLUSTER_SIZE {
            return self.emit_run(children, all, settled, unsettled);
        }
        let centre = |child: &Region| child.decides_in(all).centre();
        let hull =
            children.iter().fold(Bounds::EMPTY, |hull, child| hull.union(child.decides_in(all)));
        let axis =
            Bounds::of_points(children.iter().map(|child| centre(child))).size().max_position();
        let middle = children.len() / 2;
        children.select_nth_unstable_by(middle, |a, b| centre(a)[axis].total_cmp(&centre(b)[axis]));
        let (first, second) = children.split_at_mut(middle);
        let second = self.emit_cluster(second, all, settled, unsettled);
        let first = self.emit_cluster(first, all, settled, second);
        self.step(Test::Box(Box::new(hull)), first, unsettled)
    }

    fn step(&mut self, test: Test, yes: u32, no: u32) -> u32 {
        self.steps.push(Step { test, yes, no });
        self.steps.len() as u32 - 1
    }
}

impl Offsets {
    fn step(self, index: u32) -> u32 {
        if matches!(index, INSIDE | OUTSIDE) { index } else { index + self.steps }
    }

    pub fn check(self, index: u32) -> u32 {
        if index == NO_CHECK { index } else { index + self.checks }
    }
}

impl Check {
    /// The check that a point is inside the program at `start`.
    pub fn whole(start: u32, next: u32) -> Self {
        Self { start, skip_from: INSIDE, skip_to: INSIDE, pass: INSIDE, fail: OUTSIDE, next }
    }
}

/// An object reduced to its inside test.
#[derive(Clone, Debug)]
pub struct Solid {
    pub program: Program,
    pub start: u32,
}

impl Solid {
    pub fn contains(&self, point: DVec3, slack: f64) -> bool {
        self.program.contains(self.start, point, slack)
    }
}
