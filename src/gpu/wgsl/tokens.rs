//! WGSL text as tokens, and the one rule of ours that is checked on them.

/// The words and single marks of WGSL text, with their offsets, without its line comments.
pub fn tokens(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    let mut at = 0;
    std::iter::from_fn(move || {
        loop {
            let rest = text[at..].trim_ascii_start();
            at = text.len() - rest.len();
            if rest.starts_with("//") {
                at += rest.find('\n').unwrap_or(rest.len());
                continue;
            }
            let word = rest
                .bytes()
                .take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_')
                .count();
            let length = word.max(rest.chars().next()?.len_utf8());
            at += length;
            return Some((at - length, &rest[..length]));
        }
    })
}

/// The first place where a `continuing` block reads a `let` of its loop's body.
///
/// naga's HLSL writer prints that block before the body, where it spells such a value as nothing, or computes it anew
/// from variables that have changed since. A `var` is safe.
pub fn let_in_continuing(text: &str) -> Option<(usize, &str)> {
    // The names that `let` has declared in each open block.
    let mut scopes: Vec<Vec<&str>> = Vec::new();
    // Within a `continuing` block, the place of its loop's body among those.
    let mut body = None;
    let mut previous = "";
    for (at, token) in tokens(text) {
        match (previous, token) {
            (_, "{") => scopes.push(Vec::new()),
            (_, "}") => {
                scopes.pop();
                body = body.filter(|&body| body + 1 < scopes.len());
            }
            (_, "continuing") => body = scopes.len().checked_sub(1),
            ("let", name) => scopes.last_mut()?.push(name),
            (".", _) => {}
            (_, name) if body.is_some_and(|body| scopes[body].contains(&name)) => {
                return Some((at, name));
            }
            _ => {}
        }
        previous = token;
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_continuing_block_may_read_anything_but_a_let_of_its_body() {
        let found = |body: &str| {
            let text = format!("fn f() {{ let outer = 1; loop {{ {body} }} }}");
            let_in_continuing(&text).map(|(_, name)| name.to_owned())
        };
        assert_eq!(found("let a = g(); continuing { break if a.x; }").as_deref(), Some("a"));
        assert_eq!(found("let a = g(); continuing { if outer { } b = a; }").as_deref(), Some("a"));
        assert_eq!(found("var a = g(); continuing { break if a > outer; }"), None);
        assert_eq!(found("let a = g(); continuing { break if b.a; }"), None);
        assert_eq!(found("let a = g(); loop { continuing { break if a; } } b = a;"), None);
    }
}
