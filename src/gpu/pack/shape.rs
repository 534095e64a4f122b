//! Shapes for `shaders/shape`, each in its own frame.

use std::sync::Arc;

use glam::{DAffine3, DVec3, Vec2, Vec3};

use super::Packer;
use super::heap::float_word;
use super::mesh::mesh_origin;
use crate::gpu::wgsl::Feature;
use crate::gpu::wgsl::record::{record, tags};
use crate::math::Bounds;
use crate::shape;
use crate::shape::{Cone, Cuboid, Disc, Plane, Polygon, Quadric, Sphere, Triangle, WallNormal};

tags! {
    pub enum Shape {
        Sphere,
        Cuboid,
        Cone,
        Plane,
        Disc,
        Quadric,
        Triangle,
        Mesh,
        Polygon,
        Torus,
        Barrel,
        Superellipsoid,
        Prism,
        Paraboloid,
        Polynomial,
        Blob,
        Lathe,
        Sor,
        SphereSweep,
        HeightField,
        Julia,
        Isosurface,
        Parametric,
        Sampled,
    }
}

record! {
    struct SphereRecord {
        centre: Vec3,
        radius: f32,
    }
}

record! {
    struct CuboidRecord {
        low: Vec3,
        high: Vec3,
    }
}

record! {
    struct ConeRecord {
        base: Vec3,
        base_radius: f32,
        axis: Vec3,
        height: f32,
        slope: f32,
        open: bool,
        /// The height at which it begins. Unless it is very long, that is 0 and `base` is on its base.
        start: f32,
    }
}

record! {
    struct PlaneRecord {
        normal: Vec3,
        offset: f32,
    }
}

record! {
    struct DiscRecord {
        centre: Vec3,
        radius: f32,
        normal: Vec3,
        hole_radius: f32,
    }
}

record! {
    pub(super) struct QuadricRecord {
        /// The diagonal of the matrix, and its entries xy, xz and yz.
        diagonal: Vec3,
        mixed: Vec3,
        first: Vec3,
        constant: f32,
    }
}

record! {
    /// The corners' normals follow, a word each, if it is smooth.
    struct TriangleRecord {
        a: Vec3,
        b: Vec3,
        c: Vec3,
        is_smooth: bool,
    }
}

record! {
    /// The edges follow, a word each.
    struct PolygonRecord {
        origin: Vec3,
        edge_count: u32,
        normal: Vec3,
        solid: bool,
        u: Vec3,
        v: Vec3,
        low: Vec2,
        high: Vec2,
    }
}

impl From<&Quadric> for QuadricRecord {
    fn from(quadric: &Quadric) -> Self {
        let m = quadric.square.as_mat3();
        Self {
            diagonal: Vec3::new(m.x_axis.x, m.y_axis.y, m.z_axis.z),
            mixed: Vec3::new(m.x_axis.y, m.x_axis.z, m.y_axis.z),
            first: quadric.linear.as_vec3(),
            constant: quadric.constant as f32,
        }
    }
}

/// The point of its own frame that a shape is packed about, if it cannot be [`shape::Geometry::moved`] instead. It
/// is zero unless the shape is far from there, as a map's coordinates make it.
pub(super) fn data_origin(shape: &shape::Shape) -> Option<DVec3> {
    use shape::Shape as Of;
    let (bounds, axes) = match shape {
        Of::Mesh(mesh) => return Some(mesh_origin(mesh)),
        Of::Prism(prism) => {
            // Prisms that share an outline must agree on its origin.
            let [bottom, top] = [prism.bottom, prism.top].map(|z| z * DVec3::Z);
            let across = DVec3::splat(
                prism.outline.bounds.size().max_element() * prism.scale(prism.top).abs(),
            );
            let up = far_centre(&Bounds::new(bottom, top + across.with_z(0.0))) * DVec3::Z;
            let is_about_axis = prism.wall_normal == WallNormal::Radial;
            return Some(if is_about_axis { up } else { up + far_centre(&prism.outline.bounds) });
        }
        Of::Lathe(_) | Of::Sor(_) => (shape.bounds(), DVec3::Y),
        Of::Blob(blob) => (blob.body, DVec3::ONE),
        Of::Polynomial(polynomial) => {
            (Bounds::around(polynomial.centre, DVec3::splat(polynomial.size)), DVec3::ONE)
        }
        Of::Isosurface(surface) => (surface.container.bounds(), DVec3::ONE),
        Of::SampledSurface(surface) => (surface.region, DVec3::ONE),
        Of::SphereSweep(_) | Of::Parametric(_) => (shape.bounds(), DVec3::ONE),
        _ => return None,
    };
    Some(far_centre(&bounds) * axes)
}

/// From a shape's own frame to that of its data. A cone's outline is moved by a shear, which leaves the apex in place.
pub(super) fn data_from_shape(shape: &shape::Shape, origin: DVec3) -> DAffine3 {
    match shape {
        shape::Shape::Prism(prism) if prism.conic => {
            DAffine3::from_cols(DVec3::X, DVec3::Y, (-origin).with_z(1.0), -origin.z * DVec3::Z)
        }
        _ => DAffine3::from_translation(-origin),
    }
}

/// The centre of a box that is many times its size from zero; otherwise zero.
fn far_centre(bounds: &Bounds) -> DVec3 {
    let is_far = bounds.centre().abs().max_element() > 16.0 * bounds.size().max_element();
    if is_far && bounds.is_finite() { bounds.centre() } else { DVec3::ZERO }
}

/// The cross-section of a cone that is nearest to a point, if an end of the cone is a thousand times as far away.
pub(super) fn middle_of_long_cone(cone: &Cone, point: DVec3) -> Option<Disc> {
    let (normal, length, slope) = cone.frame();
    let height = (point - cone.base).dot(normal).max(0.0).min(length);
    let (centre, radius) = (cone.base + height * normal, cone.base_radius + slope * height);
    let middle = Disc { centre, normal, radius, hole_radius: 0.0 };
    (length > 1000.0 * (centre.distance(point) + radius.abs())).then_some(middle)
}

impl Packer {
    /// The shape's tag and the address of its data.
    ///
    /// A shape that can be [`shape::Geometry::moved`] may be a passing copy, so only the others
    /// may be packed with [`Self::once`].
    pub(super) fn shape(&mut self, shape: &shape::Shape) -> (u32, u32) {
        use shape::Shape as Of;
        let origin = data_origin(shape).unwrap_or_default();
        let (tag, data) = match shape {
            Of::Sphere(sphere) => (Shape::Sphere, self.sphere(sphere)),
            Of::Cuboid(cuboid) => (Shape::Cuboid, self.cuboid(cuboid)),
            Of::Cone(cone) => (Shape::Cone, self.cone(cone)),
            Of::Plane(plane) => (Shape::Plane, self.plane(plane)),
            Of::Disc(disc) => (Shape::Disc, self.disc(disc)),
            Of::Quadric(quadric) => (Shape::Quadric, self.quadric(quadric)),
            Of::Triangle(triangle) => (Shape::Triangle, self.triangle(triangle)),
            Of::Polygon(polygon) => (Shape::Polygon, self.polygon(polygon)),
            Of::Torus(shape) => (Shape::Torus, self.torus(shape)),
            Of::Barrel(shape) => (Shape::Barrel, self.barrel(shape)),
            Of::Superellipsoid(shape) => (Shape::Superellipsoid, self.superellipsoid(shape)),
            Of::Prism(shape) => (Shape::Prism, self.prism(shape, origin)),
            Of::Paraboloid(_) => (Shape::Paraboloid, 0),
            Of::Mesh(shape) => (Shape::Mesh, self.kept(shape, |packer| packer.mesh(shape))),
            Of::Polynomial(shape) => {
                (Shape::Polynomial, self.shared(shape, origin, Self::polynomial))
            }
            Of::Blob(shape) => (Shape::Blob, self.shared(shape, origin, Self::blob)),
            Of::Lathe(shape) => (Shape::Lathe, self.shared(shape, origin, Self::lathe)),
            Of::Sor(shape) => (Shape::Sor, self.shared(shape, origin, Self::sor)),
            Of::SphereSweep(shape) => {
                (Shape::SphereSweep, self.shared(shape, origin, Self::sphere_sweep))
            }
            Of::HeightField(shape) => (Shape::HeightField, self.height_field(shape)),
            Of::Julia(shape) => (Shape::Julia, self.once(&**shape, |packer| packer.julia(shape))),
            Of::Isosurface(shape) => {
                (Shape::Isosurface, self.shared(shape, origin, Self::isosurface))
            }
            Of::Parametric(shape) => {
                (Shape::Parametric, self.shared(shape, origin, Self::parametric))
            }
            Of::SampledSurface(shape) => (
                Shape::Sampled,
                self.once(&**shape, |packer| packer.sampled_surface(shape, origin)),
            ),
        };
        (self.tag(tag), data)
    }

    /// Packs a shape that many objects may share, once.
    fn shared<T: 'static>(
        &mut self,
        shape: &Arc<T>,
        origin: DVec3,
        pack: fn(&mut Self, &T, DVec3) -> u32,
    ) -> u32 {
        self.once(&**shape, |packer| pack(packer, shape, origin))
    }

    fn sphere(&mut self, sphere: &Sphere) -> u32 {
        self.heap.push(&SphereRecord {
            centre: sphere.centre.as_vec3(),
            radius: sphere.radius.abs() as f32,
        })
    }

    fn cuboid(&mut self, Cuboid(bounds): &Cuboid) -> u32 {
        self.heap.push(&CuboidRecord { low: bounds.min.as_vec3(), high: bounds.max.as_vec3() })
    }

    fn cone(&mut self, cone: &Cone) -> u32 {
        let (axis, height, slope) = cone.frame();
        self.features.enable_if(Feature::TaperedCones, slope != 0.0);
        self.features.enable_if(Feature::OpenCones, cone.open);
        let middle = middle_of_long_cone(cone, DVec3::ZERO);
        let (base, base_radius) =
            middle.map_or((cone.base, cone.base_radius), |at| (at.centre, at.radius));
        let start = (cone.base - base).dot(axis);
        self.features.enable_if(Feature::LongCones, start != 0.0);
        self.heap.push(&ConeRecord {
            base: base.as_vec3(),
            base_radius: base_radius as f32,
            start: start as f32,
            axis: axis.as_vec3(),
            height: (start + height) as f32,
            slope: slope as f32,
            open: cone.open,
        })
    }

    fn plane(&mut self, plane: &Plane) -> u32 {
        self.heap
            .push(&PlaneRecord { normal: plane.normal.as_vec3(), offset: plane.distance as f32 })
    }

    fn disc(&mut self, disc: &Disc) -> u32 {
        self.heap.push(&DiscRecord {
            centre: disc.centre.as_vec3(),
            radius: disc.radius as f32,
            normal: disc.normal.as_vec3(),
            hole_radius: disc.hole_radius as f32,
        })
    }

    fn quadric(&mut self, quadric: &Quadric) -> u32 {
        // Any positive multiple is the same solid; this one keeps squares within f32's range.
        let largest = quadric.square.abs().to_cols_array().into_iter().fold(0.0, f64::max);
        let scale = 1.0 / largest.max(quadric.linear.abs().max_element()).max(f64::MIN_POSITIVE);
        self.heap.push(&QuadricRecord::from(&quadric.scaled(scale)))
    }

    fn triangle(&mut self, triangle: &Triangle) -> u32 {
        let [a, b, c] = triangle.corners.map(|corner| corner.as_vec3());
        let address =
            self.heap.push(&TriangleRecord { a, b, c, is_smooth: triangle.normals.is_some() });
        self.heap
            .extend(triangle.normals.iter().flatten().map(|n| float_word(n.as_vec3().extend(0.0))));
        address
    }

    fn polygon(&mut self, polygon: &Polygon) -> u32 {
        let [u, v, normal] = polygon.axes.map(|axis| axis.as_vec3());
        let corners = polygon.edges.iter().map(|edge| edge[0].as_vec2());
        let address = self.heap.push(&PolygonRecord {
            origin: polygon.origin.as_vec3(),
            edge_count: polygon.edges.len() as u32,
            normal,
            solid: polygon.solid,
            u,
            v,
            low: corners.clone().fold(Vec2::MAX, Vec2::min),
            high: corners.fold(Vec2::MIN, Vec2::max),
        });
        self.heap.extend(
            polygon.edges.iter().map(|[a, b]| float_word([a.x, a.y, b.x, b.y].map(|x| x as f32))),
        );
        address
    }
}
