// The reflected and transmitted rays of a hit, and the stack that they wait on. Twin: `cpu::trace`.
//
// A sample's colour is a sum over its rays, so a ray carries its factor and nothing returns. The
// exception, a reflection raised to a power, leaves a mark on the stack that closes its own sum.

const RAY_CAPACITY = 1u;

struct Ray {
    origin: vec3f,
    direction: vec3f,
    /// The factor on the colour that it sees, and on its transparency.
    throughput: vec3f,
    clarity: f32,
    /// The power that its colour is raised to; negative for the mark that does so.
    exponent: f32,
    level: u32,
    generation: u32,
    /// Whether its parent was too deep, so that it sees only the sky.
    blind: bool,
    weight: f32,
    hidden: u32,
    insides: Insides,
    index: f32,
    /// Its place in the spectrum; 0 until dispersion splits it.
    band: f32,
}

var<private> ray_stack: array<Ray, RAY_CAPACITY>;
var<private> ray_count: u32;

/// A ray that has no parent.
fn ray_first(origin: vec3f, direction: vec3f, hidden: u32, insides: Insides) -> Ray {
    return Ray(origin, direction, vec3f(1.0), 1.0, 1.0, 0u, 0u, false, 1.0, hidden, insides, 1.0, 0.0);
}

/// `gpu::stacks` may replace this.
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

fn ray_child(parent: Ray, spawn: Spawn) -> Ray {
    var child = parent;
    child.throughput *= spawn.colour;
    child.clarity = 0.0;
    child.exponent = 1.0;
    child.level++;
    child.generation++;
    child.blind = parent.level + 1u >= stage().max_level || child.generation > MAX_GENERATIONS;
    child.weight *= spawn.weight;
    return child;
}

/// Sends a child on its way, unless it is too weak or too deep.
fn ray_launch(child: Ray, contact: Contact, direction: vec3f) {
    if child.weight >= stage().bailout && (HAS_SKY_AT_DEPTH_LIMIT || !child.blind) {
        var ray = child;
        ray.origin = contact_leave(contact, direction);
        ray.direction = direction;
        ray_push(ray);
    }
}

fn spawn_blurred(child: Ray, direction: vec3f, normal: vec3f, blur: f32) -> vec3f {
    if HAS_BLUR {
        let place = bitcast<vec2u>(eye_place);
        return optics_scatter(direction, normal, blur, random_hash(place.x ^ random_hash(place.y ^ random_hash(child.generation))));
    }
    return direction;
}

/// Pushes the children of `ray`, whose hit `surface` describes.
fn spawn_rays(ray: Ray, contact: Contact, distance: f32) {
    // The normal whose reflection a total internal one has already covered.
    var covered = vec3f(0.0);
    var index = 0u;
    loop {
        let coat = surface_coats[index];
        let mirrored = optics_mirror(ray.direction, coat.normal, select(surface.facing, coat.normal, coat.ior != 0.0));
        if HAS_TRANSPARENCY && coat.top {
            covered = vec3f(0.0);
            if !is_black(coat.transmit.colour) && spawn_transmitted(ray, contact, distance, coat, mirrored) {
                covered = coat.normal;
            }
        }
        if HAS_REFLECTION && !is_black(coat.reflect.colour) && any(covered != coat.normal) {
            var child = ray_child(ray, coat.reflect);
            child.hidden = LEAF_NO_REFLECTION;
            child.exponent = coat.reflect_power;
            ray_launch(child, contact, spawn_blurred(child, mirrored, coat.normal, coat.reflect_blur));
        }
        index++;
        continuing { break if COAT_CAPACITY == 1u || index >= surface.coat_count; }
    }
}

/// Pushes what comes through a stack of coats. True if that is a total reflection which stands for
/// the stack's own.
fn spawn_transmitted(ray: Ray, contact: Contact, distance: f32, coat: Coat, mirrored: vec3f) -> bool {
    var child = ray_child(ray, coat.transmit);
    var direction = ray.direction;
    var total = false;
    if HAS_TOGGLING_MEDIUM {
        let ior = select(coat.ior, 1.0, coat.ior == 0.0);
        let bent = optics_refract(ray.direction, coat.normal, select(ior, 1.0 / ior, ray.index == 1.0));
        child.index = select(select(1.0, ior, ray.index == 1.0), ray.index, is_black(bent));
        direction = select(bent, mirrored, is_black(bent));
        ray_launch(child, contact, spawn_blurred(child, direction, coat.normal, coat.transmit_blur));
        return false;
    }
    child.clarity = ray.clarity * min(abs(optics_grey(coat.transmit.colour)), 1.0);
    child.level = ray.level;
    if HAS_INTERIORS {
        let filling = contact.leaf.filling;
        let interior = interior_of(filling);
        let leaving = insides_hold(ray.insides, filling);
        let fade = interior.refraction * select(vec3f(1.0), interior_fade(interior, distance), leaving);
        child.throughput *= fade;
        child.clarity *= optics_grey(fade);
        child.insides = insides_cross(ray.insides, filling);
        let near = interior_of(insides_newest(ray.insides));
        let far = interior_of(insides_newest(child.insides));
        let disperses = HAS_DISPERSION && near.dispersion != far.dispersion;
        if HAS_DISPERSION && disperses && ray.band == 0.0 {
            let bands = select(far.dispersion_samples, max(near.dispersion_samples, far.dispersion_samples), leaving);
            spawn_bands(ray, child, contact, coat.normal, mirrored, near, far, bands);
            return false;
        }
        if near.ior != far.ior || disperses {
            child.level++;
            direction = optics_refract(ray.direction, coat.normal, spawn_index_ratio(near, far, ray.band));
            total = is_black(direction);
        }
        if total {
            child = ray_child(ray, Spawn(coat.share * fade, coat.transmit.weight));
            child.hidden = LEAF_NO_REFLECTION;
            direction = mirrored;
        }
    }
    ray_launch(child, contact, direction);
    return total;
}

fn spawn_index_ratio(near: InteriorRecord, far: InteriorRecord, band: f32) -> f32 {
    var ratio = near.ior / far.ior;
    if HAS_DISPERSION && band != 0.0 { ratio *= power(near.dispersion / far.dispersion, 0.5 - band); }
    return ratio;
}

/// Splits the transmitted ray `white` into the colours of the spectrum.
fn spawn_bands(ray: Ray, white: Ray, contact: Contact, normal: vec3f, mirrored: vec3f, near: InteriorRecord, far: InteriorRecord, bands: u32) {
    for (var index = 0u; index < bands; index++) {
        let places = (f32(index) + vec3f(0.0, 0.5, 1.0)) / f32(bands);
        var child = white;
        child.throughput *= optics_spectrum_below(places.z) - optics_spectrum_below(places.x);
        child.clarity = 0.0;
        child.level++;
        child.band = places.y;
        var direction = optics_refract(ray.direction, normal, spawn_index_ratio(near, far, child.band));
        if is_black(direction) {
            child.insides = ray.insides;
            child.hidden = LEAF_NO_REFLECTION;
            direction = mirrored;
        }
        ray_launch(child, contact, direction);
    }
}
