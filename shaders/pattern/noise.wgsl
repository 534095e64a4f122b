// Smooth noise and its sums over octaves. Twin: `pattern::noise`.
//
// Loads are what noise costs, so the tables fold the last round of the hash into the corners, and
// keep the corners' numbers in 16 bits. Word h holds channels 0 and 1 of a corner. Word
// HASH_PERIOD + h holds channel 2, and then the hashes of h and h + 1.

/// The eight corners around a point. Lanes run over x and y as (0, 0), (1, 0), (0, 1), (1, 1).
struct NoiseCell {
    near: vec4u,
    far: vec4u,
    inside: vec3f,
}

/// Lattice noise joins a hash and a coordinate by exclusive or, and gradient noise by addition.
fn noise_stir(adds: bool, hash: vec4u, coordinate: vec4u) -> vec4u {
    return select(hash ^ coordinate, hash + coordinate, adds) & vec4u(HASH_PERIOD - 1u);
}

fn noise_cell(tables: u32, is_gradient: bool, point: vec3f) -> NoiseCell {
    // The shift of gradient noise is split, or its whole part would swallow the point's last digits.
    let moved = point + select(0.0, 0.023157213, is_gradient);
    let corner = floor(moved);
    let cell = vec3u(vec3i(corner)) + select(LATTICE_SHIFT, GRADIENT_SHIFT, is_gradient);
    let hashes = tables + HASH_PERIOD;
    let along_x = heap(hashes + (cell.x & (HASH_PERIOD - 1u))).zwzw;
    let at = hashes + noise_stir(is_gradient, along_x, cell.y + vec4u(0u, 0u, 1u, 1u));
    let columns = vec4u(heap(at.x).z, heap(at.y).z, heap(at.z).z, heap(at.w).z);
    let near = tables + noise_stir(is_gradient, columns, vec4u(cell.z));
    let far = tables + noise_stir(is_gradient, columns, vec4u(cell.z + 1u));
    return NoiseCell(near, far, moved - corner);
}

/// A corner's value and slopes, from two lanes.
fn noise_corner(lanes: vec2u) -> vec4f {
    return vec4f(unpack2x16snorm(lanes.x), unpack2x16snorm(lanes.y));
}

/// The blend of four corners in a plane of constant z, for a point at `offset` from the first.
fn noise_face(a: vec2u, b: vec2u, c: vec2u, d: vec2u, offset: vec3f) -> f32 {
    let at = vec4f(1.0, offset);
    let ease = offset * offset * (3.0 - 2.0 * offset);
    let low = mix(dot(noise_corner(a), at), dot(noise_corner(b), at - vec4f(0.0, 1.0, 0.0, 0.0)), ease.x);
    let high = mix(
        dot(noise_corner(c), at - vec4f(0.0, 0.0, 1.0, 0.0)),
        dot(noise_corner(d), at - vec4f(0.0, 1.0, 1.0, 0.0)),
        ease.x,
    );
    return mix(low, high, ease.y);
}

/// The three channels on one face. The driver drops the loads of those that are not used.
fn noise_channels(at: vec4u, offset: vec3f) -> vec3f {
    let a = heap(at.x);
    let b = heap(at.y);
    let c = heap(at.z);
    let d = heap(at.w);
    let third = at + HASH_PERIOD;
    return vec3f(
        noise_face(a.xy, b.xy, c.xy, d.xy, offset),
        noise_face(a.zw, b.zw, c.zw, d.zw, offset),
        noise_face(heap(third.x).xy, heap(third.y).xy, heap(third.z).xy, heap(third.w).xy, offset),
    );
}

fn noise_first_channel(at: vec4u, offset: vec3f) -> f32 {
    return noise_face(heap(at.x).xy, heap(at.y).xy, heap(at.z).xy, heap(at.w).xy, offset);
}

/// Scalar noise in [0, 1].
fn noise_value(generator: GeneratorRecord, point: vec3f) -> f32 {
    let cell = noise_cell(generator.tables, HAS_GRADIENT_NOISE && generator.is_gradient, point);
    let z = cell.inside.z;
    let near = noise_first_channel(cell.near, cell.inside);
    let far = noise_first_channel(cell.far, cell.inside - vec3f(0.0, 0.0, 1.0));
    return saturate(generator.bias + generator.gain * mix(near, far, z * z * (3.0 - 2.0 * z)));
}

fn noise_vector(tables: u32, point: vec3f) -> vec3f {
    let cell = noise_cell(tables, false, point);
    let z = cell.inside.z;
    let near = noise_channels(cell.near, cell.inside);
    let far = noise_channels(cell.far, cell.inside - vec3f(0.0, 0.0, 1.0));
    return mix(near, far, z * z * (3.0 - 2.0 * z));
}

/// Any sum of scalar noise over octaves: plain noise, turbulence, granite or wrinkles.
fn noise_turbulence(at: u32, point: vec3f) -> f32 {
    let series = load_series_record(at);
    let generator = load_generator_record(at + SERIES_RECORD_WORDS);
    var place = point * series.frequency;
    var weight = series.weight;
    var sum = 0.0;
    var octave = 0u;
    loop {
        let term = series.bias + series.gain * noise_value(generator, place);
        let cut = select(term, saturate(term), octave < series.clamped_count);
        sum += weight * select(cut, min(abs(term), 0.5), series.folds);
        continuing {
            place *= series.lambda;
            weight *= series.omega;
            octave++;
            break if octave >= series.count;
        }
    }
    return sum;
}

fn noise_vector_turbulence(series: VectorSeriesRecord, point: vec3f) -> vec3f {
    var place = point;
    var weight = 1.0;
    var sum = vec3f();
    var octave = 0u;
    loop {
        let term = noise_vector(series.tables, place);
        sum += weight * select(term, abs(term), series.folds);
        continuing {
            place *= series.lambda;
            weight *= series.omega;
            octave++;
            break if octave >= series.count;
        }
    }
    return sum;
}
