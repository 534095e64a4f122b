// Twin: `shape::polynomial`. The terms are scaled for points less the `centre`, in units of the `size`.

/// The highest degree in the scene. Packing raises it.
const POLYNOMIAL_DEGREE = 4u;
/// Roots further off than this many sizes come from rounding in the leading coefficient.
const POLYNOMIAL_REACH = 1e7;

alias Coefficients = array<f32, POLYNOMIAL_DEGREE + 1u>;

/// Selects the coordinate that is a term's factor number `index`; zero after the last.
fn polynomial_factor(term: TermRecord, index: f32) -> vec3f {
    let open = vec3f(vec3f(index) < term.factor_ends);
    return open - vec3f(0.0, open.xy);
}

struct PolynomialField {
    value: f32,
    gradient: vec3f,
    /// The sum of the terms' magnitudes, to which the value's rounding is proportional.
    magnitude: f32,
}

fn polynomial_field(polynomial: PolynomialRecord, point: vec3f) -> PolynomialField {
    let place = (point - polynomial.centre) / polynomial.size;
    var sum = vec4f(0.0);
    var magnitude = 0.0;
    for (var at = polynomial.terms.x; at < polynomial.terms.y; at += TERM_RECORD_WORDS) {
        let term = load_term_record(at);
        var product = vec4f(0.0, 0.0, 0.0, term.coefficient);
        for (var index = 0.0; index < term.factor_ends.z; index += 1.0) {
            let axis = polynomial_factor(term, index);
            product = product * dot(axis, place) + vec4f(axis * product.w, 0.0);
        }
        sum += product;
        magnitude += abs(product.w);
    }
    return PolynomialField(sum.w, sum.xyz / polynomial.size, magnitude);
}

fn polynomial_hit(data: u32, origin: vec3f, direction: vec3f, after: f32, before: f32) -> Hit {
    let polynomial = load_polynomial_record(data);
    let place = (origin - polynomial.centre) / polynomial.size;
    let line = line_new(place, direction / polynomial.size, after, before, vec3f(0.0), 1.0);
    if HAS_HIGH_DEGREES && polynomial.degree > 4u {
        return line_hit(line, polynomial_high_crossing(polynomial, line), 0u);
    }
    return line_hit(line, polynomial_low_crossing(polynomial, line), 0u);
}

/// Multiplies a quartic that has room for it by a term's factor number `index`, along a line.
fn polynomial_multiply(product: Quartic, term: TermRecord, index: f32, line: Line) -> Quartic {
    let axis = polynomial_factor(term, index);
    let constant = select(1.0, dot(axis, line.origin), index < term.factor_ends.z);
    let rate = dot(axis, line.direction);
    let raised = vec4f(0.0, product.low.xyz);
    return Quartic(product.low * constant + raised * rate, product.top * constant + product.low.w * rate);
}

fn polynomial_low_crossing(polynomial: PolynomialRecord, whole: Line) -> f32 {
    var sum = Quartic(vec4f(0.0), 0.0);
    for (var at = polynomial.terms.x; at < polynomial.terms.y; at += TERM_RECORD_WORDS) {
        let term = load_term_record(at);
        var product = polynomial_multiply(Quartic(vec4f(term.coefficient, 0.0, 0.0, 0.0), 0.0), term, 0.0, whole);
        product = polynomial_multiply(product, term, 1.0, whole);
        product = polynomial_multiply(product, term, 2.0, whole);
        product = polynomial_multiply(product, term, 3.0, whole);
        sum = Quartic(sum.low + product.low, sum.top + product.top);
    }
    let sizes = Quartic(abs(sum.low), abs(sum.top));
    // Fujiwara's bound. Without a leading coefficient it is endless, and the walk copes with that.
    let reaches = exp2((log2(max(sizes.low, vec4f(1e-37))) - log2(max(sizes.top, 1e-37))) / vec4f(4.0, 3.0, 2.0, 1.0));
    let reach = min(2.0 * max(max_element(reaches.xyz), reaches.w) + 1.0, POLYNOMIAL_REACH);
    let line = line_within(whole, vec2f(-reach, reach));
    if line.start >= line.end { return ROOTS_NONE; }
    let at_start = quartic_probe(sum, line.start);
    let rounding = min(line.doubt, ROOTS_RESOLUTION) * quartic_probe(sizes, abs(line.start)).x;
    let noise = line.doubt * abs(at_start.y) + rounding;
    return quartic_crossing(sum, roots_side(at_start, noise), line.start, line.end);
}

/// The value and slope of a polynomial, both over max(1, |s|) to its degree so that neither overflows.
fn polynomial_probe(coefficients: ptr<function, Coefficients>, degree: u32, s: f32) -> vec2f {
    let shrink = 1.0 / max(abs(s), 1.0);
    var probe = vec2f((*coefficients)[degree], 0.0);
    var weight = 1.0;
    for (var index = degree; index > 0u; index--) {
        weight *= shrink;
        probe = probe * (s * shrink) + vec2f((*coefficients)[index - 1u] * weight, probe.x * shrink);
    }
    return probe;
}

/// Twin: `Polynomial::along`.
fn polynomial_along(polynomial: PolynomialRecord, line: Line) -> Coefficients {
    var sum = Coefficients();
    var product = Coefficients();
    for (var at = polynomial.terms.x; at < polynomial.terms.y; at += TERM_RECORD_WORDS) {
        let term = load_term_record(at);
        let degree = u32(term.factor_ends.z);
        product[0] = term.coefficient;
        for (var count = 0u; count < degree; count++) {
            let axis = polynomial_factor(term, f32(count));
            var lower = 0.0;
            product[count + 1u] = 0.0;
            for (var index = 0u; index <= count + 1u; index++) {
                let same = product[index];
                product[index] = same * dot(axis, line.origin) + lower * dot(axis, line.direction);
                lower = same;
            }
        }
        for (var index = 0u; index <= degree; index++) { sum[index] += product[index]; }
    }
    return sum;
}

/// Works down from the highest derivative, finding each one's roots between those of the last.
/// Twin: `roots::real_roots`.
fn polynomial_high_crossing(polynomial: PolynomialRecord, whole: Line) -> f32 {
    var coefficients = polynomial_along(polynomial, whole);
    let top = log2(max(abs(coefficients[polynomial.degree]), 1e-37));
    var log_reach = 0.0;
    for (var index = 0u; index < polynomial.degree; index++) {
        log_reach = max(log_reach, (log2(max(abs(coefficients[index]), 1e-37)) - top) / f32(polynomial.degree - index));
    }
    let line = line_within(whole, min(2.0 * exp2(log_reach) + 1.0, POLYNOMIAL_REACH) * vec2f(-1.0, 1.0));
    if line.start >= line.end { return ROOTS_NONE; }

    var derivative = Coefficients();
    var roots = Coefficients();
    var count = 0u;
    for (var degree = 1u; degree <= polynomial.degree; degree++) {
        // The derivative of this order, over the factorial of the order.
        let order = polynomial.degree - degree;
        var binomial = 1.0;
        for (var index = 0u; index <= degree; index++) {
            derivative[index] = coefficients[index + order] * binomial;
            binomial *= f32(index + order + 1u) / f32(index + 1u);
        }
        let at_start = polynomial_probe(&derivative, degree, line.start);
        let constant = abs(derivative[0]) * pow(max(abs(line.start), 1.0), -f32(degree));
        let noise = select(0.0, line.doubt * (abs(at_start.y) + constant), order == 0u);
        var below = roots_side(at_start, noise) < 0.0;
        var start = line.start;
        let stops = count;
        roots[stops] = line.end;
        count = 0u;
        for (var index = 0u; index <= stops; index++) {
            let end = roots[index];
            if (polynomial_probe(&derivative, degree, end).x < 0.0) != below {
                var bracket = bracket_start(start, end, below);
                loop {
                    bracket = bracket_feed(bracket, polynomial_probe(&derivative, degree, bracket.t));
                    continuing { break if !bracket.searching; }
                }
                if order == 0u { return bracket.t; }
                roots[count] = bracket.t;
                count++;
                below = !below;
            }
            start = end;
        }
    }
    return ROOTS_NONE;
}

fn polynomial_inside(data: u32, point: vec3f, slack: f32) -> bool {
    let polynomial = load_polynomial_record(data);
    let field = polynomial_field(polynomial, point);
    let margin = slack * length(field.gradient);
    return field.value < select(-margin, max(polynomial.inside_below, margin), polynomial.inside_below > 0.0);
}

fn polynomial_face(data: u32, point: vec3f) -> Face {
    let polynomial = load_polynomial_record(data);
    let field = polynomial_field(polynomial, point);
    var face = face_plain(field.gradient);
    // The estimate grows without end near a singular point, where the gradient vanishes.
    let doubt = abs(field.value) + 0.25 * ROOTS_RESOLUTION * field.magnitude;
    face.error = min(doubt / max(length(field.gradient), 1e-20), 1e-3 * distance(point, polynomial.centre));
    return face;
}
