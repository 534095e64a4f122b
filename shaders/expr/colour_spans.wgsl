// Spans of an index, each a blend of two colours, searched in order. Twin: Polyray's `colour_map`.

fn colour_spans(data: u32, index: f32) -> vec4f {
    let header = heap(data);
    for (var at = data + 1u; at < data + 1u + 3u * header.x; at += 3u) {
        let ends = heap_vector(at).xy;
        if index == ends.x || index == ends.y || (ends.x < index && index < ends.y) {
            let share = select((index - ends.x) / (ends.y - ends.x), 0.0, index == ends.x);
            return mix(heap_vector(at + 1u), heap_vector(at + 2u), share);
        }
    }
    return vec4f(0.0, 0.0, 0.0, bitcast<f32>(header.y));
}
