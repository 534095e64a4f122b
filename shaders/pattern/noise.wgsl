// Smooth noise and its sums over octaves. Twin: `pattern::noise`.
//
// Loads are what noise costs, so the tables fold the last round of the hash into the corners, and
// keep the corners' numbers in 16 bits. Word h holds channels 0 and 1 of a corner. Word
// HASH_PERIOD + h holds channel 2, and then the hashes of h and h + 1.

/// Lattice noise joins a hash and a coordinate by exclusive or, and gradient noise by addition.
fn noise_stir(adds: bool, hash: u32, coordinate: u32) -> u32 {
    return select(hash ^ coordinate, hash + coordinate, adds) & (HASH_PERIOD - 1u);
}

/// One channel's linear function, from the lanes that hold its value and slopes.
fn noise_plane(lanes: vec2u, offset: vec3f) -> f32 {
    return dot(vec4f(unpack2x16snorm(lanes.x), unpack2x16snorm(lanes.y)), vec4f(1.0, offset));
}

/// The three channels of a corner. The driver drops the loads of those that are not used.
fn noise_corner(at: u32, offset: vec3f) -> vec3f {
    let word = heap_hot(at);
    return vec3f(noise_plane(word.xy, offset), noise_plane(word.zw, offset), noise_plane(heap_hot(at + HASH_PERIOD).xy, offset));
}

/// The blend of the eight corners around a point.
fn noise_blend(tables: u32, is_gradient: bool, point: vec3f) -> vec3f {
    // The shift of gradient noise is split, or its whole part would swallow the point's last digits.
    let moved = point + select(0.0, 0.023157213, is_gradient);
    let cell = vec3u(vec3i(floor(moved))) + select(LATTICE_SHIFT, GRADIENT_SHIFT, is_gradient);
    let inside = moved - floor(moved);
    let ease = inside * inside * (3.0 - 2.0 * inside);
    let hashes = tables + HASH_PERIOD;
    let hashes_x = heap_hot(hashes + (cell.x & (HASH_PERIOD - 1u))).zw;
    // This is 4, but the compiler cannot know. Unrolled, the loop both compiles and runs slower on lavapipe.
    let columns = 4u + (tables >> 31u);
    var sum = vec3f();
    var column = 0u;
    loop {
        let is_far = (vec2u(column) & vec2u(1u, 2u)) != vec2u();
        let hash_x = select(hashes_x.x, hashes_x.y, is_far.x);
        let hash_xy = heap_hot(hashes + noise_stir(is_gradient, hash_x, cell.y + u32(is_far.y))).z;
        let offset = inside - vec3f(vec2f(is_far), 0.0);
        let near = noise_corner(tables + noise_stir(is_gradient, hash_xy, cell.z), offset);
        let far = noise_corner(tables + noise_stir(is_gradient, hash_xy, cell.z + 1u), offset - vec3f(0.0, 0.0, 1.0));
        let weights = select(1.0 - ease.xy, ease.xy, is_far);
        sum += weights.x * weights.y * mix(near, far, ease.z);
        continuing {
            column++;
            break if column == columns;
        }
    }
    return sum;
}

/// Scalar noise in [0, 1].
fn noise_value(generator: GeneratorRecord, point: vec3f) -> f32 {
    let blend = noise_blend(generator.tables, HAS_GRADIENT_NOISE && generator.is_gradient, point);
    return saturate(generator.bias + generator.gain * blend.x);
}

fn noise_vector(tables: u32, point: vec3f) -> vec3f {
    return noise_blend(tables, false, point);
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
