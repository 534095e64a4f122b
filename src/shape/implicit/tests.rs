//! Implicit shapes against the closed forms of the same surfaces.

use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3};

use super::*;
use crate::expr::{Function, Graph, Noise};
use crate::math::random::Random;
use crate::math::{Bounds, Ray};
use crate::shape::{Geometry, Sphere};

const BALL: Sphere = Sphere { centre: DVec3::new(0.1, -0.2, 0.0), radius: 0.6 };

/// Rays from outside the cube ±1 that pass near its middle, but do not graze [`BALL`].
fn rays() -> impl Iterator<Item = Ray> {
    let mut random = Random::new(3, 0, 0);
    let mut point = move || DVec3::from([(); 3].map(|()| 2.0 * random.next_unit() - 1.0));
    let clearance =
        |ray: &Ray| (BALL.centre - ray.origin).reject_from(ray.direction).length() - BALL.radius;
    let ray = move |_| {
        let origin = 3.0 * point().normalize();
        Ray::new(origin, (0.7 * point() - origin).normalize())
    };
    (0..300).map(ray).filter(move |ray| clearance(ray).abs() > 0.02)
}

fn hits(shape: &dyn Geometry, ray: &Ray) -> Vec<f64> {
    let next = |after: f64| shape.hit(ray, after, f64::INFINITY).map(|hit| hit.t);
    std::iter::successors(next(1e-4), |&t| next(t)).collect()
}

/// Checks the first `count` hits of each ray, and that normals are `outwards` times the ball's.
fn assert_is_ball(shape: &dyn Geometry, count: usize, tolerance: f64, outwards: f64) {
    for ray in rays() {
        let (found, expected) = (hits(shape, &ray), hits(&BALL, &ray));
        assert_eq!(found.len(), expected.len().min(count), "{ray:?}");
        assert!(
            found.iter().zip(&expected).all(|(a, b)| (a - b).abs() <= tolerance),
            "{found:?}, {expected:?}"
        );
        if let Some(hit) = shape.hit(&ray, 1e-4, f64::INFINITY) {
            let point = ray.at(hit.t);
            assert!(shape.bounds().grown(tolerance).contains(point));
            assert!(
                outwards
                    * shape.normal(point, &hit).normalize().dot((point - BALL.centre).normalize())
                    > 0.999
            );
        }
    }
}

fn ball_field() -> Function {
    Function::of_point(|p| (p - BALL.centre).length() - BALL.radius)
}

#[test]
fn an_isosurface_gives_as_many_hits_as_it_may() {
    for max_hits in [1, 10] {
        let shape = Isosurface::new(
            ball_field(),
            Container::default(),
            Search { max_hits, ..Search::default() },
        );
        assert_is_ball(&shape, max_hits as usize, 1e-3, 1.0);
        assert!(shape.inside(BALL.centre, 0.0) && !shape.inside(DVec3::splat(0.9), 0.0));
    }
}

#[test]
fn the_container_closes_an_isosurface_unless_it_is_open() {
    let half_space = |open| {
        Isosurface::new(
            Function::of_point(|p| p.y),
            Container::default(),
            Search { open, ..Search::default() },
        )
    };
    let below = Ray::new(DVec3::new(-3.0, -0.5, 0.0), DVec3::X);
    let wall = half_space(false).hit(&below, 1e-4, f64::INFINITY).unwrap();
    assert_eq!((wall.t, half_space(false).normal(below.at(wall.t), &wall)), (2.0, DVec3::NEG_X));
    assert_eq!(hits(&half_space(false), &Ray::new(below.at(3.0), DVec3::X)), [1.0]);
    assert_eq!(hits(&half_space(true), &below), [0.0; 0]);
}

#[test]
fn a_ray_that_leaves_an_isosurface_does_not_meet_it_again() {
    let shape = Isosurface::new(ball_field(), Container::default(), Search::default());
    for ray in rays() {
        let Some(hit) = shape.hit(&ray, 1e-4, f64::INFINITY) else { continue };
        let point = ray.at(hit.t);
        assert_eq!(hits(&shape, &Ray::new(point, (point - BALL.centre).normalize())), [0.0; 0]);
    }
}

#[test]
fn the_box_of_an_isosurface_shrinks_to_its_solid() {
    let wide = Container::Box(Bounds::around(DVec3::ZERO, DVec3::splat(5.0)));
    let ground = Function::of_point(|p| p.y - Noise::default().at(p * DVec3::new(1.0, 0.0, 1.0)));
    let top = Isosurface::new(ground, wide, Search::default()).bounds().max.y;
    assert!((1.0..1.3).contains(&top), "{top}");
    let size = Isosurface::new(ball_field(), wide, Search::default()).bounds().size();
    assert!(size.min_element() >= 1.2 && size.max_element() < 1.6, "{size}");
    assert!(
        Isosurface::new(Function::of_point(|p| p.x + 9.0), wide, Search::default())
            .bounds()
            .is_empty()
    );
}

#[test]
fn the_estimated_gradient_is_the_steepest_slope() {
    let wave = Function::of_point(|p| (7.0 * p.x).sin());
    assert!((Isosurface::estimate_gradient(&wave, &Container::default()) - 7.0).abs() < 0.01);
}

#[test]
fn a_parametric_sphere_has_no_holes_at_its_seam_or_poles() {
    let graph = Graph::new();
    let (u, v) = (graph.input(0), graph.input(1));
    let point =
        graph.vector(u.cos() * v.sin(), v.cos(), u.sin() * v.sin()) * BALL.radius + BALL.centre;
    let corners = [DVec2::ZERO, DVec2::new(TAU, PI)];
    let shape =
        Parametric::new(graph.finish(&point.to_array()), corners, Container::default(), 1e-4);
    assert_is_ball(&shape, 1, 1e-5, 1.0);
    for offset in [0.0, 1e-5, 1e-3, 1e-2] {
        let down = Ray::new(BALL.centre + DVec3::new(offset, 2.0, offset), DVec3::NEG_Y);
        assert!((hits(&shape, &down)[0] - hits(&BALL, &down)[0]).abs() < 1e-4);
    }
}

#[test]
fn a_parametric_surface_has_no_cracks_where_its_speed_is_infinite() {
    let graph = Graph::new();
    let [x, y] = [0, 1].map(|axis| graph.input(axis).sign() * graph.input(axis).abs().sqrt());
    let square = graph.finish(&[x, y, 0.3 * x * y]);
    let shape =
        Parametric::new(square, [DVec2::splat(-0.9), DVec2::ONE], Container::default(), 1e-3);
    for step in -200..=200 {
        let (x, y) = (f64::from(step) * 1e-3, f64::from(step % 7) * 0.02);
        let found = hits(&shape, &Ray::new(DVec3::new(x, y, -2.0), DVec3::Z));
        assert!(
            found.len() == 1 && (found[0] - 2.0 - 0.3 * x * y).abs() < 1e-3,
            "{x}, {y}: {found:?}"
        );
    }
}

#[test]
fn a_sampled_surface_finds_what_its_planes_cut() {
    let graph = Graph::new();
    let mut shape =
        SampledSurface::of((graph.input_vector(0) - BALL.centre).length() - BALL.radius);
    assert_is_ball(&shape, 2, 1e-5, -1.0);
    shape.planes = [2; 3];
    assert!(rays().all(|ray| hits(&shape, &ray).is_empty()));
}
