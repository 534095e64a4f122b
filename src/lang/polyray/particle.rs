//! Particle systems. They are stepped once after each reading of the file, and add copies of objects to the frame.

use std::rc::Rc;

use glam::DVec3;

use super::Result;
use super::definitions::{Definition, Definitions};
use super::expression::{Constant, Context, Expression};
use super::parser::Parser;
use super::transform::Transform;
use crate::math::Ray;
use crate::source::{Diagnostic, Span, limits};
use crate::world::{Search, World};

/// The particles alive at one time.
const MAX_PARTICLES: usize = 1 << 22;
/// A particle passes through surfaces nearer than this, such as the one that it has just left.
const LEAST_BOUNCE_DISTANCE: f64 = 1e-3;

const ENTRIES: &[&str] = &[
    "object",
    "position",
    "velocity",
    "acceleration",
    "birth",
    "death",
    "count",
    "avoid",
    "flock",
];

/// A `particle` statement: the rule for a kind of particle.
#[derive(Clone)]
pub struct Generator {
    entries: Vec<(&'static str, Expression)>,
    span: Span,
}

/// The variables that a particle's expressions see as `P`, `I` and `u`.
#[derive(Clone, Copy, Default)]
struct Motion {
    position: DVec3,
    velocity: DVec3,
    age: f64,
}

struct Particle {
    generator: Rc<Generator>,
    motion: Motion,
}

/// Every generator and living particle, oldest first.
#[derive(Default)]
pub struct Particles {
    generators: Vec<Rc<Generator>>,
    living: Vec<Particle>,
}

impl Generator {
    fn entry(&self, name: &str) -> Option<&Expression> {
        self.entries.iter().rev().find(|(word, _)| *word == name).map(|(_, expression)| expression)
    }

    fn value(&self, name: &str, motion: Motion, context: &mut Context) -> Result<Option<Constant>> {
        let evaluate = |expression| {
            context.constant_with(expression, |graph, variables| {
                variables.point = graph.constant_vector(motion.position);
                variables.incident = graph.constant_vector(motion.velocity);
                variables.uvw.x = graph.constant(motion.age);
            })
        };
        self.entry(name).map(evaluate).transpose()
    }

    /// An entry that counts as zero unless it is a vector.
    fn vector(&self, name: &str, motion: Motion, context: &mut Context) -> Result<DVec3> {
        Ok(match self.value(name, motion, context)? {
            Some(Constant::Vector(vector)) => vector.truncate(),
            None => DVec3::ZERO,
            Some(other) => {
                let span = self.entry(name).map_or(self.span, Expression::span);
                context.warn(
                    span,
                    format!("this `{name}` is {}, not a vector, and counts as zero", other.kind()),
                );
                DVec3::ZERO
            }
        })
    }

    /// Makes `count` particles, whose first position and velocity may depend on `parent`.
    fn emit(
        self: &Rc<Self>,
        parent: Motion,
        others: usize,
        context: &mut Context,
    ) -> Result<Vec<Particle>> {
        let count = match self.value("count", parent, context)? {
            Some(Constant::Number(count)) => count as usize,
            _ => 1,
        };
        limits::check(self.span, "particles", others.saturating_add(count), MAX_PARTICLES)?;
        let birth = |_| {
            let position = self.vector("position", parent, context)?;
            let motion =
                Motion { position, velocity: self.vector("velocity", parent, context)?, age: 0.0 };
            Ok(Particle { generator: self.clone(), motion })
        };
        (0..count).map(birth).collect()
    }
}

fn is_true(value: &Constant) -> bool {
    !matches!(value, Constant::Number(0.0) | Constant::Truth(false))
}

impl Particles {
    pub fn add_generator(&mut self, generator: Rc<Generator>) {
        self.generators.push(generator);
    }

    /// Lets particles be born and die, adds those alive to the frame's objects, and moves them on.
    pub fn step(&mut self, definitions: &Definitions, context: &mut Context) -> Result<()> {
        for generator in self.generators.iter().rev() {
            let birth = generator.value("birth", Motion::default(), context)?;
            if birth
                .map_or(context.timeline.frame == context.timeline.start, |birth| is_true(&birth))
            {
                self.living.extend(generator.emit(
                    Motion::default(),
                    self.living.len(),
                    context,
                )?);
            }
        }
        let any_bounces =
            self.generators.iter().any(|generator| generator.entry("avoid").is_some());
        let mut stepper = Stepper {
            obstacles: any_bounces.then(|| context.world()).transpose()?,
            definitions,
            context,
        };
        let (mut survivors, mut offspring) = (Vec::new(), Vec::new());
        while let Some(mut particle) = self.living.pop() {
            particle.motion.age += stepper.context.timeline.frame_time;
            match particle.generator.value("death", particle.motion, stepper.context)? {
                Some(Constant::Text(name)) => {
                    let Some(Definition::Particle(heir)) = definitions.get(&name) else {
                        return Err(Diagnostic::error(
                            particle.generator.span,
                            format!("no particle is called `{name}`"),
                        ));
                    };
                    if !self.generators.iter().any(|known| Rc::ptr_eq(known, heir)) {
                        self.generators.push(heir.clone());
                    }
                    let others = self.living.len() + survivors.len() + offspring.len();
                    for child in
                        heir.emit(Motion { age: 0.0, ..particle.motion }, others, stepper.context)?
                    {
                        offspring.push(stepper.draw_and_move(child)?);
                    }
                }
                Some(death) if is_true(&death) => {}
                _ => survivors.push(stepper.draw_and_move(particle)?),
            }
        }
        self.living = survivors.into_iter().rev().chain(offspring).collect();
        Ok(())
    }
}

struct Stepper<'a> {
    /// The scene without its particles, if any of them bounce.
    obstacles: Option<World>,
    definitions: &'a Definitions,
    context: &'a mut Context,
}

impl Stepper<'_> {
    fn draw_and_move(&mut self, Particle { generator, mut motion }: Particle) -> Result<Particle> {
        let Some(Constant::Text(name)) = generator.value("object", motion, self.context)? else {
            return Err(Diagnostic::error(
                generator.span,
                "a particle needs the name of an `object`, in quotes",
            ));
        };
        let mut object = self.definitions.object_named(&name, generator.span)?.clone();
        object.transform(&Transform::translation(motion.position));
        self.context.objects.push(Rc::new(object));

        let time = self.context.timeline.frame_time;
        motion.velocity += time * generator.vector("acceleration", motion, self.context)?;
        let mut length = time * motion.velocity.length();
        let mut ray = Ray::new(motion.position, motion.velocity.normalize_or_zero());
        if let (Some(world), Some(_)) = (&self.obstacles, generator.entry("avoid"))
            && length > LEAST_BOUNCE_DISTANCE
            && let Some((primitive, hit)) =
                world.hit(&ray, Search::between(LEAST_BOUNCE_DISTANCE, length))
        {
            let (distance, normal) = (hit.t, world.interaction(&ray, primitive, hit).normal);
            motion.velocity = motion.velocity.reflect(normal);
            ray = Ray::new(ray.at(distance), ray.direction.reflect(normal));
            length -= distance;
        }
        motion.position = ray.at(length);
        Ok(Particle { generator, motion })
    }
}

impl Parser<'_> {
    pub fn is_particle_next(&self) -> bool {
        self.word() == "particle" || matches!(self.defined(), Some(Definition::Particle(_)))
    }

    /// Reads `particle { ... }`, or a particle's name with optional changes.
    pub fn particle(&mut self) -> Result<Rc<Generator>> {
        let entries = match self.defined() {
            Some(Definition::Particle(generator)) => generator.entries.clone(),
            _ => Vec::new(),
        };
        let is_named = self.defined().is_some();
        let mut generator = Generator { entries, span: self.advance() };
        if !is_named || self.word() == "{" {
            self.block(|parser| {
                let word = parser.entry("a particle", ENTRIES)?;
                let expression = parser.expression_or_condition()?;
                if word == "flock" {
                    parser.warn(expression.span(), "`flock` has no effect, as in Polyray");
                }
                generator.entries.push((word, expression));
                Ok(())
            })?;
        }
        Ok(Rc::new(generator))
    }
}
