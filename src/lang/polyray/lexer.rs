//! Text to tokens.

use std::rc::Rc;

use logos::Logos;

use crate::source::{Diagnostic, Span, Text};

/// The words that a scene cannot define, sorted.
#[rustfmt::skip]
pub const RESERVED: &[&str] = &[
    "Blinn", "Cook", "Ferrari", "Gaussian", "Phong", "Reitz", "Sturm", "Vieta", "acceleration",
    "ambient", "angle", "antialias", "antialias_threshold", "aperture", "aspect", "at", "avoid",
    "background", "bezier", "birth", "blob", "bounding_box", "box", "brilliance", "bump_scale",
    "checker", "cheight_field", "cheight_fn", "color", "color_map", "concave", "cone", "contour",
    "count", "cylinder", "death", "define", "depth", "depthmapped_light", "diffuse",
    "directional_light", "disc", "displace", "dither", "draw", "else", "end_frame", "file_flush",
    "flare", "flock", "focal_distance", "frame", "frame_time", "frequency", "from", "function",
    "glyph", "gridded", "haze", "height_field", "height_fn", "hexagon", "hither", "hypertexture",
    "if", "image_format", "image_window", "include", "indexed", "lathe", "layered", "light",
    "lookup_fn", "max_samples", "max_trace_depth", "microfacet", "no_shadow", "noeval", "noise",
    "normal", "nurb", "object", "octaves", "outfile", "parabola", "parametric", "particle", "patch",
    "phase", "pixel_encoding", "pixelsize", "plane", "point", "polygon", "polynomial", "position",
    "position_fn", "position_scale", "raw", "reflection", "resolution", "root_solver", "rotate",
    "scale", "seed", "shading_flags", "shear", "sheight_field", "sheight_fn", "size",
    "smooth_cheight_field", "smooth_cheight_fn", "smooth_height_field", "smooth_height_fn",
    "smooth_sheight_field", "smooth_sheight_fn", "spacing", "special", "specular", "sphere",
    "spot_light", "start_frame", "static", "summed", "superq", "surface", "sweep", "system",
    "texture", "texture_map", "textured_light", "torus", "total_frames", "transform", "translate",
    "transmission", "turbulence", "u_steps", "up", "uv", "uv_bounds", "uv_steps", "v_steps",
    "velocity", "viewpoint", "w_steps", "yon",
];

#[rustfmt::skip]
const SYMBOLS: &[&str] = &[
    ",", "<", ">", "{", "}", "(", ")", "[", "]", "+", "-", "*", "/", "%", "^", ".", "|", "&", "~", "?", ":", "!",
    "&&", "||", "<=", ">=", "==",
];

#[derive(Logos)]
#[logos(skip r"[ \t\n\x0c]+")]
#[logos(skip(r"//[^\n]*", allow_greedy = true))]
enum Lexeme {
    #[token("/*")]
    CommentStart,
    /// Wins a tie with a word, so `1e3` is a number; `1E3` and `2x` are words.
    #[regex(r"([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]+)?", priority = 3)]
    Number,
    #[regex(r"[A-Za-z0-9_]+", priority = 1)]
    Word,
    #[regex(r#""[^"\n]*""#)]
    Text,
    #[regex(r"[-,<>{}()\[\]+*/%^.|&~?:!]|&&|\|\||<=|>=|==")]
    Symbol,
}

/// What a token is.
#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    /// A reserved word or a symbol.
    Fixed(&'static str),
    Name(Rc<str>),
    Number(f64),
    Text(Rc<str>),
    End,
}

/// A token and its place.
#[derive(Clone, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
}

/// All the tokens of a file. The last is [`Kind::End`].
pub fn tokenize(text: &Text) -> Result<Rc<[Token]>, Diagnostic> {
    let mut lexer = Lexeme::lexer(&text.content);
    let mut tokens = Vec::new();
    while let Some(lexeme) = lexer.next() {
        let (written, span) = (lexer.slice(), Span::new(text.file, lexer.span()));
        let kind = match lexeme.map_err(|()| stray(written, span))? {
            Lexeme::CommentStart => {
                let length = lexer.remainder().find("*/");
                lexer.bump(
                    length.ok_or_else(|| Diagnostic::error(span, "this comment never ends"))? + 2,
                );
                continue;
            }
            Lexeme::Number => Kind::Number(written.parse().map_err(|_| stray(written, span))?),
            Lexeme::Word => match RESERVED.binary_search(&written) {
                Ok(index) => Kind::Fixed(RESERVED[index]),
                Err(_) => Kind::Name(written.into()),
            },
            Lexeme::Text => Kind::Text(written[1..written.len() - 1].into()),
            Lexeme::Symbol => Kind::Fixed(
                SYMBOLS
                    .iter()
                    .find(|&&symbol| symbol == written)
                    .ok_or_else(|| stray(written, span))?,
            ),
        };
        tokens.push(Token { kind, span });
    }
    let end = text.content.trim_end().len();
    tokens.push(Token { kind: Kind::End, span: Span::new(text.file, end..end) });
    Ok(tokens.into())
}

fn stray(written: &str, span: Span) -> Diagnostic {
    let first = written.chars().next().unwrap_or_default();
    let unexpected =
        Diagnostic::error(span, format!("unexpected character `{}`", first.escape_debug()));
    match first {
        '"' => Diagnostic::error(span, "this string does not end on its line"),
        '#' => unexpected.hint("Polyray's `include` and `define` take no `#`"),
        '=' => unexpected.hint("compare with `==`; `define` takes no `=`, and there is no `!=`"),
        _ => unexpected,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::Sources;

    #[test]
    fn the_longest_match_wins_and_a_number_wins_a_tie() {
        let tokens =
            tokenize(&Sources::default().add("test", "1e3 1E3 2x .5 1.e-2 /* a * b */ a.at // c"))
                .unwrap();
        let name = |name: &str| Kind::Name(name.into());
        let expected = [
            Kind::Number(1000.0),
            name("1E3"),
            name("2x"),
            Kind::Number(0.5),
            Kind::Number(0.01),
            name("a"),
            Kind::Fixed("."),
            Kind::Fixed("at"),
            Kind::End,
        ];
        assert_eq!(tokens.iter().map(|token| token.kind.clone()).collect::<Vec<_>>(), expected);
    }
}
