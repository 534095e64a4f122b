// The reflected and transmitted rays of a hit, and the stack that they wait on. Twin: `cpu::whitted::spawn`.
//
// A sample's colour is a sum over its rays, so a ray carries its factor and nothing returns. The exception, a
// reflection raised to a power, leaves a mark on the stack that closes its own sum.

const RAY_CAPACITY = 1u;
const RAY_STACK_DEEP = 16u;

struct Ray {
    origin: vec3f,
    direction: vec3f,
    /// The factor on the colour that it sees, and on its transparency.
    throughput: vec3f,
    alpha_throughput: f32,
    /// The power that its colour is raised to. A negative one makes this entry the mark that applies the power.
    exponent: f32,
    level: u32,
    generation: u32,
    /// Whether its parent was too deep, so that it sees only the sky.
    sees_only_sky: bool,
    weight: f32,
    hidden: u32,
    volume_stack: VolumeStack,
    index: f32,
    /// Its place in the spectrum; 0 until dispersion splits it.
    band: f32,
}

var<private> ray_stack: array<Ray, RAY_CAPACITY>;
var<private> ray_count: u32;

/// A ray that has no parent.
fn ray_first(origin: vec3f, direction: vec3f, hidden: u32, volume_stack: VolumeStack) -> Ray {
    return Ray(origin, direction, vec3f(1.0), 1.0, 1.0, 0u, 0u, false, 1.0, hidden, volume_stack, 1.0, 0.0);
}

/// `gpu::lavapipe::stacks` may replace this.
fn ray_stack_set(index: u32, value: Ray) {
    ray_stack[index] = value;
}

fn ray_push(ray: Ray) {
    if ray_count == RAY_CAPACITY {
        dispatch_fault(FAULT_RAYS);
    } else {
        ray_stack_set(ray_count, ray);
        ray_count++;
    }
}

/// Takes the next ray off the stack. Once that is deep, the ray below the top may go first, so that the stack stays
/// within a GPU's private memory. Marks and queries need the rays in their order.
fn ray_pop() -> Ray {
    ray_count--;
    var ray = ray_stack[ray_count];
    if HAS_TRANSPARENCY && RAY_CAPACITY > RAY_STACK_DEEP && !HAS_REFLECTION_POWER && !HAS_QUERIES {
        if ray_count >= RAY_STACK_DEEP {
            let below = ray_stack[ray_count - 1u];
            // A long chain of reflections, or one of refractions, stops growing the stack at a depth where it goes
            // last, so the order alternates with the depth. A white ray waits for the colours of an earlier split.
            let is_mixed = (below.band == 0.0) != (ray.band == 0.0);
            if select(ray_count % 2u == 0u, ray.band == 0.0, is_mixed) {
                ray_stack_set(ray_count - 1u, ray);
                ray = below;
            }
        }
    }
    return ray;
}

fn ray_child(parent: Ray, spawn: Spawn) -> Ray {
    var child = parent;
    child.throughput *= spawn.colour;
    child.alpha_throughput = 0.0;
    child.exponent = 1.0;
    child.level++;
    child.generation++;
    child.sees_only_sky = parent.level + 1u >= scene().max_level || child.generation > MAX_GENERATIONS;
    child.weight *= spawn.weight;
    return child;
}

/// Pushes a child ray, unless it is too weak or too deep.
fn ray_launch(child: Ray, interaction: SurfaceInteraction, direction: vec3f) {
    if child.weight >= scene().bailout && (HAS_SKY_AT_DEPTH_LIMIT || !child.sees_only_sky) {
        var ray = child;
        ray.origin = interaction_spawn_origin(interaction, direction);
        ray.direction = direction;
        ray_push(ray);
    }
}

fn spawn_blurred(child: Ray, direction: vec3f, normal: vec3f, blur: f32) -> vec3f {
    if HAS_BLUR {
        let place = bitcast<vec2u>(eye_place);
        return optics_scatter(
            direction, normal, blur, random_hash(place.x ^ random_hash(place.y ^ random_hash(child.generation))),
        );
    }
    return direction;
}

/// Pushes the children of `ray`, whose hit `surface` describes.
fn spawn_rays(ray: Ray, interaction: SurfaceInteraction, distance: f32) {
    // After a total internal reflection, the BSDFs with this normal need no reflected ray of their own.
    var covered = vec3f(0.0);
    var index = 0u;
    loop {
        let bsdf = surface_bsdfs[index];
        let mirrored = optics_mirror(ray.direction, bsdf.normal, select(surface.facing, bsdf.normal, bsdf.ior != 0.0));
        if HAS_TRANSPARENCY && bsdf.top {
            covered = vec3f(0.0);
            if !is_black(bsdf.transmit.colour) && spawn_transmitted(ray, interaction, distance, bsdf, mirrored) {
                covered = bsdf.normal;
            }
        }
        if HAS_REFLECTION && !is_black(bsdf.reflect.colour) && any(covered != bsdf.normal) {
            var child = ray_child(ray, bsdf.reflect);
            child.hidden = PRIMITIVE_NO_REFLECTION;
            child.exponent = bsdf.reflect_power;
            ray_launch(child, interaction, spawn_blurred(child, mirrored, bsdf.normal, bsdf.reflect_blur));
        }
        index++;
        continuing { break if BSDF_CAPACITY == 1u || index >= surface.bsdf_count; }
    }
}

/// Pushes the ray that a stack of BSDFs transmits. True after a total internal reflection, which replaces the stack's
/// own reflected ray.
fn spawn_transmitted(ray: Ray, interaction: SurfaceInteraction, distance: f32, bsdf: Bsdf, mirrored: vec3f) -> bool {
    var child = ray_child(ray, bsdf.transmit);
    var direction = ray.direction;
    var total = false;
    if HAS_TOGGLING_MEDIUM {
        let ior = select(bsdf.ior, 1.0, bsdf.ior == 0.0);
        let bent = optics_refract(ray.direction, bsdf.normal, select(ior, 1.0 / ior, ray.index == 1.0));
        child.index = select(select(1.0, ior, ray.index == 1.0), ray.index, is_black(bent));
        direction = select(bent, mirrored, is_black(bent));
        ray_launch(child, interaction, spawn_blurred(child, direction, bsdf.normal, bsdf.transmit_blur));
        return false;
    }
    child.alpha_throughput = ray.alpha_throughput * min(abs(optics_grey(bsdf.transmit.colour)), 1.0);
    child.level = ray.level;
    if HAS_INTERIORS {
        let volume = interaction.primitive.volume;
        let interior = interior_of(volume);
        let leaving = volume_stack_holds(ray.volume_stack, volume);
        let fade = interior.refraction * select(vec3f(1.0), interior_fade(interior, distance), leaving);
        child.throughput *= fade;
        child.alpha_throughput *= optics_grey(fade);
        child.volume_stack = volume_stack_cross(ray.volume_stack, volume);
        let near = interior_of(volume_stack_top(ray.volume_stack));
        let far = interior_of(volume_stack_top(child.volume_stack));
        let disperses = HAS_DISPERSION && near.dispersion != far.dispersion;
        if HAS_DISPERSION && disperses && ray.band == 0.0 {
            let bands = select(far.dispersion_samples, max(near.dispersion_samples, far.dispersion_samples), leaving);
            spawn_bands(ray, child, interaction, bsdf.normal, mirrored, near, far, bands);
            return false;
        }
        if near.ior != far.ior || disperses {
            child.level++;
            direction = optics_refract(ray.direction, bsdf.normal, spawn_index_ratio(near, far, ray.band));
            total = is_black(direction);
        }
        if total {
            let cosine = dot(ray.direction, bsdf.normal);
            let tint = bsdf.fraction * fade * bsdf_film(bsdf, cosine, cosine);
            child = ray_child(ray, Spawn(tint, bsdf.transmit.weight));
            child.hidden = PRIMITIVE_NO_REFLECTION;
            direction = mirrored;
        }
    }
    ray_launch(child, interaction, direction);
    return total;
}

fn spawn_index_ratio(near: InteriorRecord, far: InteriorRecord, band: f32) -> f32 {
    var ratio = near.ior / far.ior;
    if HAS_DISPERSION && band != 0.0 { ratio *= power(near.dispersion / far.dispersion, 0.5 - band); }
    return ratio;
}

/// Splits the transmitted ray `white` into the colours of the spectrum.
fn spawn_bands(
    ray: Ray,
    white: Ray,
    interaction: SurfaceInteraction,
    normal: vec3f,
    mirrored: vec3f,
    near: InteriorRecord,
    far: InteriorRecord,
    bands: u32,
) {
    for (var index = 0u; index < bands; index++) {
        let places = (f32(index) + vec3f(0.0, 0.5, 1.0)) / f32(bands);
        var child = white;
        child.throughput *= optics_spectrum_below(places.z) - optics_spectrum_below(places.x);
        child.alpha_throughput = 0.0;
        child.level++;
        child.band = places.y;
        var direction = optics_refract(ray.direction, normal, spawn_index_ratio(near, far, child.band));
        if is_black(direction) {
            child.volume_stack = ray.volume_stack;
            child.hidden = PRIMITIVE_NO_REFLECTION;
            direction = mirrored;
        }
        ray_launch(child, interaction, direction);
    }
}
