// Lattice and gradient noise (Perlin 1985) and its sums over octaves. Twin: `pattern::noise`.

/// Lattice noise joins a hash and a coordinate by exclusive or, and gradient noise by addition.
fn noise_stir(adds: bool, hash: u32, coordinate: u32) -> u32 {
    return select(hash ^ coordinate, hash + coordinate, adds) & (HASH_PERIOD - 1u);
}

fn noise_word(is_gradient: bool, index: u32) -> vec4u {
    if HAS_GRADIENT_NOISE && is_gradient { return table_gradient(index); }
    return table_lattice(index);
}

/// 2³¹ times one channel's linear function, from the lanes that hold its value and slopes.
fn noise_plane(lanes: vec2u, offset: vec3f) -> f32 {
    let numbers = vec4f(bitcast<vec4i>(vec4u(lanes.x << 16u, lanes.x, lanes.y << 16u, lanes.y)));
    return fma(numbers.w, offset.z, fma(numbers.z, offset.y, fma(numbers.y, offset.x, numbers.x)));
}

/// The three channels of a corner. The driver drops the loads of those that are not used.
fn noise_corner(is_gradient: bool, index: u32, offset: vec3f) -> vec3f {
    let rest = table_lattice_rest(index);
    return vec3f(
        noise_plane(noise_word(is_gradient, index).xy, offset),
        noise_plane(rest.xy, offset),
        noise_plane(rest.zw, offset),
    );
}

/// The blend of the eight corners around a point.
fn noise_blend(is_gradient: bool, point: vec3f) -> vec3f {
    // The shift of gradient noise is split, or its whole part would swallow the point's last digits.
    let moved = point + select(0.0, 0.023157213, is_gradient);
    let cell = vec3u(lattice_cell(moved)) + select(LATTICE_SHIFT, GRADIENT_SHIFT, is_gradient);
    let inside = moved - floor(moved);
    let ease = inside * inside * (3.0 - 2.0 * inside);
    let hashes_x = noise_word(is_gradient, cell.x & (HASH_PERIOD - 1u)).zw;
    let near = noise_face(is_gradient, hashes_x.x, cell.yz, inside, ease.yz);
    let far = noise_face(is_gradient, hashes_x.y, cell.yz, inside - vec3f(1.0, 0.0, 0.0), ease.yz);
    return fma(far - near, ease.xxx, near) * 0x1p-31f;
}

/// The blend along z of the two corners at `offset` and beyond it.
fn noise_column(is_gradient: bool, hash_x: u32, cell: vec2u, offset: vec3f, ease: f32) -> vec3f {
    let hash_xy = noise_word(is_gradient, noise_stir(is_gradient, hash_x, cell.x)).z;
    let near = noise_corner(is_gradient, noise_stir(is_gradient, hash_xy, cell.y), offset);
    let far = noise_corner(is_gradient, noise_stir(is_gradient, hash_xy, cell.y + 1u), offset - vec3f(0.0, 0.0, 1.0));
    return fma(far - near, vec3f(ease), near);
}

/// Likewise for four corners, along y too.
fn noise_face(is_gradient: bool, hash_x: u32, cell: vec2u, offset: vec3f, ease: vec2f) -> vec3f {
    let near = noise_column(is_gradient, hash_x, cell, offset, ease.y);
    let far = noise_column(is_gradient, hash_x, cell + vec2u(1u, 0u), offset - vec3f(0.0, 1.0, 0.0), ease.y);
    return fma(far - near, ease.xxx, near);
}

/// Scalar noise in [0, 1].
fn noise_value(generator: GeneratorRecord, point: vec3f) -> f32 {
    let blend = noise_blend(HAS_GRADIENT_NOISE && generator.is_gradient, point);
    return saturate(generator.bias + generator.gain * blend.x);
}

/// An octave's point, with what is left of a far origin at that octave's frequency.
fn noise_shifted(shifts: u32, octave: u32, place: vec3f) -> vec3f {
    if HAS_FAR_PATTERNS && shifts != 0u { return place + heap_vector(shifts + octave).xyz; }
    return place;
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
        let term = series.bias + series.gain * noise_value(generator, noise_shifted(series.shifts, octave, place));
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
        let term = noise_blend(false, noise_shifted(series.shifts, octave, place));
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
