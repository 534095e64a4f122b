//! The curved shapes that a few numbers describe.

use glam::{DVec3, UVec2, Vec2, Vec3, Vec4};

use super::Packer;
use super::heap::float_word;
use crate::gpu::wgsl::record::{constants, record, tags};
use crate::gpu::wgsl::{Constant, Feature};
use crate::math::complex::ComplexFunction;
use crate::shape::barrel::BarrelEnds;
use crate::shape::{
    Barrel, Geometry, Julia, JuliaRule, Polynomial, Spindle, Superellipsoid, Term, Torus, julia,
};

tags!(for Spindle { Union, Merge, Difference, Intersection });
tags!(for BarrelEnds { Round, Flat, Open });
tags!(for ComplexFunction {
    Square, Cube, Reciprocal, Exp, Ln, Power,
    Sin, Cos, Tan, Sinh, Cosh, Tanh, Asin, Acos, Atan, Asinh, Acosh, Atanh,
});

constants! {
    SUPERELLIPSOID_SAMPLES = Superellipsoid::SAMPLES,
    JULIA_BISECTIONS = julia::BISECTIONS,
}

record! {
    struct TorusRecord {
        major_radius: f32,
        minor_radius: f32,
        spindle: u32,
        spindle_faces_out: bool,
    }
}

record! {
    struct BarrelRecord {
        centre: Vec3,
        half_size: Vec3,
        arc_centre: Vec2,
        arc_radius: f32,
        height: f32,
        end_radii: Vec2,
        ends: u32,
        banded_uv: bool,
    }
}

record! {
    struct PolynomialRecord {
        /// The addresses of the first term and of the end.
        terms: UVec2,
        size: f32,
        degree: u32,
        centre: Vec3,
        inside_below: f32,
    }
}

record! {
    struct TermRecord {
        coefficient: f32,
        /// How many factors there are up to the last x, the last y and the last z.
        factor_ends: Vec3,
    }
}

record! {
    struct JuliaRecord {
        constant: Vec4,
        slice: Vec4,
        exponent: Vec2,
        step: f32,
        escape_radius: f32,
        iterations: u32,
        /// The function that the scene names, and the one that is iterated.
        function: u32,
        applied: u32,
        hypercomplex: bool,
        flattened: bool,
    }
}

impl Packer {
    pub(super) fn torus(&mut self, torus: &Torus) -> u32 {
        self.features.enable_if(
            Feature::Spindles,
            torus.spindle != Spindle::Union || torus.spindle_faces_out,
        );
        let spindle = self.tag(torus.spindle);
        self.heap.intern(&TorusRecord {
            major_radius: torus.major_radius as f32,
            minor_radius: torus.minor_radius as f32,
            spindle,
            spindle_faces_out: torus.spindle_faces_out,
        })
    }

    pub(super) fn barrel(&mut self, barrel: &Barrel) -> u32 {
        let (centre, half_size) = centre_and_half_size(barrel, DVec3::ZERO);
        let ends = self.tag(barrel.ends);
        self.heap.intern(&BarrelRecord {
            centre,
            half_size,
            arc_centre: barrel.arc_centre.as_vec2(),
            arc_radius: barrel.arc_radius as f32,
            height: barrel.height as f32,
            end_radii: barrel.end_radii.as_vec2(),
            ends,
            banded_uv: barrel.banded_uv,
        })
    }

    pub(super) fn superellipsoid(&mut self, shape: &Superellipsoid) -> u32 {
        self.features.enable_if(Feature::PinchedSuperellipsoids, shape.powers.min_element() < 1.0);
        self.heap.intern_words(&[float_word([
            shape.powers.x as f32,
            shape.powers.y as f32,
            0.0,
            0.0,
        ])])
    }

    pub(super) fn polynomial(&mut self, polynomial: &Polynomial, origin: DVec3) -> u32 {
        if self.features.enable_if(Feature::HighDegrees, polynomial.degree > 4) {
            self.features.raise(Constant::PolynomialDegree, polynomial.degree as u32);
        }
        // In units of its size, and over its largest term, every coefficient fits an f32.
        let size = polynomial.size;
        let sized = |term: &Term| term.coefficient * size.powi(term.degree() as i32);
        let largest =
            polynomial.terms.iter().map(|term| sized(term).abs()).fold(f64::MIN_POSITIVE, f64::max);
        let first = self.heap.push_all(polynomial.terms.iter().map(|term| {
            let [x, y, z] = term.powers.map(f32::from);
            TermRecord {
                coefficient: (sized(term) / largest) as f32,
                factor_ends: Vec3::new(x, x + y, x + y + z),
            }
        }));
        self.heap.push(&PolynomialRecord {
            terms: UVec2::new(first, self.heap.next()),
            size: size as f32,
            degree: polynomial.degree as u32,
            centre: (polynomial.centre - origin).as_vec3(),
            inside_below: (polynomial.inside_below / largest) as f32,
        })
    }

    pub(super) fn julia(&mut self, julia: &Julia) -> u32 {
        let hypercomplex =
            self.features.enable_if(Feature::Hypercomplex, julia.rule == JuliaRule::Hypercomplex);
        let (function, applied) = (self.tag(julia.function), self.tag(julia.applied()));
        self.heap.push(&JuliaRecord {
            constant: julia.constant.as_vec4(),
            slice: julia.slice.as_vec4(),
            exponent: julia.exponent.as_vec2(),
            step: julia.step as f32,
            escape_radius: julia.escape_radius() as f32,
            iterations: julia.iterations,
            function,
            applied,
            hypercomplex,
            flattened: julia.flattened(),
        })
    }
}

/// A shape's box about `origin`, as `line_through` takes it.
pub(super) fn centre_and_half_size(shape: &dyn Geometry, origin: DVec3) -> (Vec3, Vec3) {
    let bounds = shape.bounds();
    ((bounds.centre() - origin).as_vec3(), (0.5 * bounds.size()).as_vec3())
}
