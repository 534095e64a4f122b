// Takes back the part of the denoiser's change that does not look like noise removed. Twin: `film::restraint`.
//
// The guides hold each pixel's light and the change to it, and the source what is measured of those.

/// The index of one of the 3 × 3 pixels round a pixel. Those beyond the border are the pixel's own.
fn restraint_around(index: u32, tap: u32) -> u32 {
    let size = path_film().size;
    let at = film_pixel(index, size.x) + film_pixel(tap, 3u) - 1u;
    return select(index, film_index(at, size.x), all(at < size));
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn restraint_begin(@builtin(global_invocation_id) id: vec3u) {
    if !film_has_item(id.x) { return; }
    let pixel = read_device_pixel(id.x);
    let gain = path_film_gain(pixel);
    let variance = path_film_variance(pixel) * max_element(gain) * max_element(gain);
    film_guides[2u * id.x] = vec4f(pixel.lit * gain, variance);
    film_guides[2u * id.x + 1u] = vec4f(film_pixels[id.x].rgb - pixel.colour, 0.0);
}

/// Finds the noise that the change cancels, the change's square, and the stated variance.
@compute @workgroup_size(WORKGROUP_SIZE)
fn restraint_measure(@builtin(global_invocation_id) id: vec3u) {
    if !film_has_item(id.x) { return; }
    var lights = vec3f(0.0);
    var changes = vec3f(0.0);
    for (var tap = 0u; tap < 9u; tap++) {
        let at = restraint_around(id.x, tap);
        lights += film_guides[2u * at].rgb;
        changes += film_guides[2u * at + 1u].rgb;
    }
    let light = film_guides[2u * id.x];
    let change = film_guides[2u * id.x + 1u].rgb;
    let cancelled = -dot(light.rgb - lights / 9.0, change - changes / 9.0) / (3.0 * RESTRAINT_DETAIL_SHARE);
    film_source[id.x] = vec4f(cancelled, path_film_mean_square(change), light.w, 0.0);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn restraint_end(@builtin(global_invocation_id) id: vec3u) {
    if !film_has_item(id.x) { return; }
    var means = vec3f(0.0);
    var least = vec3f(1e30);
    var most = vec3f(-1e30);
    for (var tap = 0u; tap < 9u; tap++) {
        let at = restraint_around(id.x, tap);
        let clean = film_guides[2u * at].rgb + film_guides[2u * at + 1u].rgb;
        means += film_source[at].xyz / 9.0;
        least = min(least, clean);
        most = max(most, clean);
    }
    let pixel = read_device_pixel(id.x);
    let caution = RESTRAINT_EDGE_CAUTION * pow(max(pixel.samples, 1.0) / 16.0, RESTRAINT_CAUTION_EXPONENT);
    let share = saturate(means.x / (means.y + 1e-30)) * means.z
        / (means.z + caution * path_film_mean_square(most - least) + 1e-30);
    let kept = select(1.0, share * share, film_is_finite(vec4f(share)).x);
    film_pixels[id.x] = vec4f(pixel.colour + kept * film_guides[2u * id.x + 1u].rgb, pixel.alpha);
}
