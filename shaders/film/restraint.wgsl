// Takes back the part of the denoiser's change that does not look like noise removed. Twin: `film::restraint`.
//
// The pixels' buffer holds the filtered colours, and the source what is measured of them.

/// The index of one of the 3 × 3 pixels round a pixel. Those beyond the border are the pixel's own.
fn restraint_around(index: u32, tap: u32) -> u32 {
    let size = path_film().size;
    let at = film_pixel(index, size.x) + film_pixel(tap, 3u) - 1u;
    return select(index, film_index(at, size.x), all(at < size));
}

/// A pixel's light, and the filter's change to it.
fn restraint_light(index: u32) -> mat2x3f {
    let pixel = path_film_pixel(index);
    return mat2x3f(pixel.lit * path_film_gain(pixel), film_pixels[denoise_place(index)].rgb - pixel.colour);
}

/// Finds the noise that the change cancels, the change's square, the stated variance, and the contrast all round.
@compute @workgroup_size(WORKGROUP_SIZE)
fn restraint_measure(@builtin(global_invocation_id) id: vec3u) {
    if !film_has_item(id.x) { return; }
    let item = denoise_item(id.x);
    var sums = mat2x3f();
    var least = vec3f(1e30);
    var most = vec3f(-1e30);
    for (var tap = 0u; tap < 9u; tap++) {
        let other = restraint_light(restraint_around(item, tap));
        sums += other;
        least = min(least, other[0] + other[1]);
        most = max(most, other[0] + other[1]);
    }
    let own = restraint_light(item);
    let cancelled = -dot(own[0] - sums[0] / 9.0, own[1] - sums[1] / 9.0) / (3.0 * RESTRAINT_DETAIL_SHARE);
    let pixel = path_film_pixel(item);
    let gain = max_element(path_film_gain(pixel));
    let variance = path_film_variance(pixel) * gain * gain;
    let contrast = path_film_mean_square(most - least);
    film_source[denoise_place(item)] = vec4f(cancelled, path_film_mean_square(own[1]), variance, contrast);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn restraint_end(@builtin(global_invocation_id) id: vec3u) {
    if !film_has_item(id.x) { return; }
    let item = denoise_item(id.x);
    var means = vec3f(0.0);
    for (var tap = 0u; tap < 9u; tap++) { means += film_source[denoise_place(restraint_around(item, tap))].xyz / 9.0; }
    let pixel = path_film_pixel(item);
    let caution = RESTRAINT_EDGE_CAUTION * pow(max(pixel.samples, 1.0) / 16.0, RESTRAINT_CAUTION_EXPONENT);
    let place = denoise_place(item);
    let share = saturate(means.x / (means.y + 1e-30)) * means.z / (means.z + caution * film_source[place].w + 1e-30);
    let kept = select(1.0, share * share, film_is_finite(vec4f(share)).x);
    film_pixels[place] = vec4f(pixel.colour + kept * (film_pixels[place].rgb - pixel.colour), pixel.alpha);
}
