// What every shape answers, in its own frame. Twin: `shape::Geometry`. `data` is the address of a shape's record. A
// ray's direction need not be a unit vector.

struct Hit {
    /// FAR for a miss.
    t: f32,
    part: u32,
    params: vec2f,
}

const MISS = Hit(FAR, 0u, vec2f(0.0));

/// The surface at a hit. The normals have any length.
struct Face {
    normal: vec3f,
    smooth_normal: vec3f,
    uv: vec2f,
    has_uv: bool,
    /// How far the hit may be from the surface, beyond the rounding of its coordinates.
    error: f32,
}

/// One texture of the object's palette, with its weight at a hit.
struct Slot {
    /// NO_INDEX for the object's own texture.
    index: u32,
    weight: f32,
    /// The cursor that gives the next slot; 0 after the last.
    next: u32,
}

const OWN_TEXTURE = Slot(NO_INDEX, 1.0, 0u);

/// The hit at `t`, if that lies strictly between the two distances.
fn hit_between(t: f32, part: u32, after: f32, before: f32) -> Hit {
    return Hit(select(FAR, t, t > after && t < before), part, vec2f(0.0));
}

fn face_plain(normal: vec3f) -> Face {
    return Face(normal, normal, vec2f(0.0), false, 0.0);
}

fn face_with_uv(normal: vec3f, uv: vec2f) -> Face {
    return Face(normal, normal, uv, true, 0.0);
}

/// The normal of a plane that has the whole surface on or below it, and the height of `point` above that. Only flat and
/// convex shapes know one; the others give zero. A flat shape's faces `point + way`.
fn shape_supporting_plane(kind: u32, data: u32, point: vec3f, way: vec3f) -> vec4f {
    var plane = vec4f(0.0);
    switch kind {
        case SHAPE_SPHERE: { plane = sphere_supporting_plane(data, point); }
        case SHAPE_CUBOID: { plane = cuboid_supporting_plane(data, point); }
        case SHAPE_PLANE: { plane = plane_supporting_plane(data, point, way); }
        case SHAPE_DISC: { plane = disc_supporting_plane(data, point, way); }
        default: {}
    }
    return plane;
}

/// The nearest hit with `after < t < before`.
fn shape_hit(kind: u32, data: u32, origin: vec3f, direction: vec3f, after: f32, before: f32) -> Hit {
    var hit = MISS;
    switch kind {
        case SHAPE_SPHERE: { hit = sphere_hit(data, origin, direction, after, before); }
        case SHAPE_CUBOID: { hit = cuboid_hit(data, origin, direction, after, before); }
        case SHAPE_CONE: { hit = cone_hit(data, origin, direction, after, before); }
        case SHAPE_PLANE: { hit = plane_hit(data, origin, direction, after, before); }
        case SHAPE_DISC: { hit = disc_hit(data, origin, direction, after, before); }
        case SHAPE_QUADRIC: { hit = quadric_hit(data, origin, direction, after, before); }
        case SHAPE_TRIANGLE: { hit = triangle_hit(data, origin, direction, after, before); }
        case SHAPE_MESH: { hit = mesh_hit(data, origin, direction, after, before); }
        case SHAPE_POLYGON: { hit = polygon_hit(data, origin, direction, after, before); }
        case SHAPE_TORUS: { hit = torus_hit(data, origin, direction, after, before); }
        case SHAPE_BARREL: { hit = barrel_hit(data, origin, direction, after, before); }
        case SHAPE_SUPERELLIPSOID: { hit = superellipsoid_hit(data, origin, direction, after, before); }
        case SHAPE_PRISM: { hit = prism_hit(data, origin, direction, after, before); }
        case SHAPE_PARABOLOID: { hit = paraboloid_hit(origin, direction, after, before); }
        case SHAPE_POLYNOMIAL: { hit = polynomial_hit(data, origin, direction, after, before); }
        case SHAPE_BLOB: { hit = blob_hit(data, origin, direction, after, before); }
        case SHAPE_LATHE: { hit = lathe_hit(data, origin, direction, after, before); }
        case SHAPE_SOR: { hit = sor_hit(data, origin, direction, after, before); }
        case SHAPE_SPHERE_SWEEP: { hit = sphere_sweep_hit(data, origin, direction, after, before); }
        case SHAPE_HEIGHT_FIELD: { hit = height_field_hit(data, origin, direction, after, before); }
        case SHAPE_JULIA: { hit = julia_hit(data, origin, direction, after, before); }
        case SHAPE_ISOSURFACE: { hit = isosurface_hit(data, origin, direction, after, before); }
        case SHAPE_PARAMETRIC: { hit = parametric_hit(data, origin, direction, after, before); }
        case SHAPE_SAMPLED: { hit = sampled_hit(data, origin, direction, after, before); }
        default: {}
    }
    return hit;
}

/// A point within `slack` of the surface gets the shape's open or closed rule.
fn shape_inside(kind: u32, data: u32, point: vec3f, slack: f32) -> bool {
    switch kind {
        case SHAPE_ISOSURFACE: { return isosurface_inside(data, point, slack); }
        case SHAPE_SAMPLED: { return sampled_inside(data, point); }
        default: {}
    }
    return explicit_shape_inside(kind, data, point, slack);
}

/// For a shape that can have ties: whether its whole surface is inside. If not, a negative slack makes it so.
fn shape_is_closed(kind: u32, data: u32) -> bool {
    var is_closed = false;
    switch kind {
        case SHAPE_CUBOID, SHAPE_PLANE, SHAPE_QUADRIC: { is_closed = true; }
        case SHAPE_CONE: { is_closed = cone_load(data).open; }
        default: {}
    }
    return is_closed;
}

/// For the shapes that call no generated function, so that such functions may call this.
fn explicit_shape_inside(kind: u32, data: u32, point: vec3f, slack: f32) -> bool {
    var inside = false;
    switch kind {
        case SHAPE_SPHERE: { inside = sphere_inside(data, point, slack); }
        case SHAPE_CUBOID: { inside = cuboid_inside(data, point, slack); }
        case SHAPE_CONE: { inside = cone_inside(data, point, slack); }
        case SHAPE_PLANE: { inside = plane_inside(data, point, slack); }
        case SHAPE_DISC: { inside = disc_inside(data, point, slack); }
        case SHAPE_QUADRIC: { inside = quadric_inside(data, point, slack); }
        case SHAPE_MESH: { if HAS_MESH_SOLIDS { inside = mesh_inside(data, point, slack); } }
        case SHAPE_POLYGON: { inside = polygon_inside(data, point, slack); }
        case SHAPE_TORUS: { inside = torus_inside(data, point, slack); }
        case SHAPE_BARREL: { inside = barrel_inside(data, point, slack); }
        case SHAPE_SUPERELLIPSOID: { inside = superellipsoid_inside(data, point, slack); }
        case SHAPE_PRISM: { inside = prism_inside(data, point, slack); }
        case SHAPE_PARABOLOID: { inside = paraboloid_inside(point, slack); }
        case SHAPE_POLYNOMIAL: { inside = polynomial_inside(data, point, slack); }
        case SHAPE_BLOB: { inside = blob_inside(data, point, slack); }
        case SHAPE_LATHE: { inside = lathe_inside(data, point, slack); }
        case SHAPE_SOR: { inside = sor_inside(data, point, slack); }
        case SHAPE_SPHERE_SWEEP: { inside = sphere_sweep_inside(data, point, slack); }
        case SHAPE_HEIGHT_FIELD: { inside = height_field_inside(data, point, slack); }
        case SHAPE_JULIA: { inside = julia_inside(data, point); }
        // These have no inside.
        case SHAPE_TRIANGLE, SHAPE_PARAMETRIC, default: {}
    }
    return inside;
}

fn shape_face(kind: u32, data: u32, point: vec3f, hit: Hit) -> Face {
    var face = face_plain(vec3f(1.0, 0.0, 0.0));
    switch kind {
        case SHAPE_SPHERE: { face = sphere_face(data, point); }
        case SHAPE_CUBOID: { face = cuboid_face(data, point, hit); }
        case SHAPE_CONE: { face = cone_face(data, point, hit); }
        case SHAPE_PLANE: { face = face_plain(load_plane_record(data).normal); }
        case SHAPE_DISC: { face = face_plain(load_disc_record(data).normal); }
        case SHAPE_QUADRIC: { face = quadric_face(data, point); }
        case SHAPE_TRIANGLE: { face = triangle_face(data, hit); }
        case SHAPE_MESH: { face = mesh_face(data, hit); }
        case SHAPE_POLYGON: { face = face_plain(load_polygon_record(data).normal); }
        case SHAPE_TORUS: { face = torus_face(data, point, hit); }
        case SHAPE_BARREL: { face = barrel_face(data, point, hit); }
        case SHAPE_SUPERELLIPSOID: { face = superellipsoid_face(data, point); }
        case SHAPE_PRISM: { face = prism_face(data, point, hit); }
        case SHAPE_PARABOLOID: { face = paraboloid_face(point); }
        case SHAPE_POLYNOMIAL: { face = polynomial_face(data, point); }
        case SHAPE_BLOB: { face = blob_face(data, point); }
        case SHAPE_LATHE: { face = lathe_face(data, point, hit); }
        case SHAPE_SOR: { face = sor_face(data, point, hit); }
        case SHAPE_SPHERE_SWEEP: { face = sphere_sweep_face(data, point, hit); }
        case SHAPE_HEIGHT_FIELD: { face = height_field_face(data, hit); }
        case SHAPE_JULIA: { face = julia_face(data, point); }
        case SHAPE_ISOSURFACE: { face = isosurface_face(data, point, hit); }
        case SHAPE_PARAMETRIC: { face = parametric_face(data, hit); }
        case SHAPE_SAMPLED: { face = sampled_face(data, point); }
        default: {}
    }
    return face;
}

/// Steps through the textures of the shape's parts at a hit, from the cursor 0.
fn shape_slot(kind: u32, data: u32, point: vec3f, hit: Hit, cursor: u32) -> Slot {
    var slot = OWN_TEXTURE;
    switch kind {
        case SHAPE_MESH: { slot = mesh_slot(data, hit, cursor); }
        case SHAPE_BLOB: { slot = blob_slot(data, point, cursor); }
        default: {}
    }
    return slot;
}
