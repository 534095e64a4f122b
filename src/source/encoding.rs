//! Text as people have saved it since 1990, made uniform. A clean file is never copied.

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

/// Ctrl-Z, which ends a DOS text file; editors padded the last block after it.
const DOS_END: char = '\x1a';

/// UTF-8 with `\n` line ends, from UTF-8, marked UTF-16 or Latin-1 with any line ends.
pub fn decode(bytes: Vec<u8>) -> String {
    let mut text = String::from_utf8(without_marks(bytes))
        .unwrap_or_else(|latin| WINDOWS_1252.decode(latin.as_bytes()).0.into_owned());
    if let Some(end) = text.find(DOS_END) {
        text.truncate(end);
    }
    if !text.contains('\r') {
        return text;
    }
    let mut bytes = text.into_bytes();
    let mut after_return = false;
    bytes.retain_mut(|byte| {
        let completes_pair = after_return && *byte == b'\n';
        after_return = *byte == b'\r';
        if after_return {
            *byte = b'\n';
        }
        !completes_pair
    });
    String::from_utf8(bytes).expect("only ASCII bytes changed")
}

/// Undoes only what cannot be binary data: UTF-16, a byte-order mark, and Ctrl-Z at the very end.
pub fn without_marks(mut bytes: Vec<u8>) -> Vec<u8> {
    match Encoding::for_bom(&bytes) {
        Some((encoding, mark)) if encoding == UTF_8 => drop(bytes.drain(..mark)),
        Some((encoding, _)) => bytes = encoding.decode(&bytes).0.into_owned().into_bytes(),
        None => {}
    }
    while bytes.pop_if(|byte| char::from(*byte) == DOS_END).is_some() {}
    bytes
}

/// Refuses a text that begins with a zero byte, which no editor writes in the encodings that are read.
pub fn check(text: &[u8]) -> Result<(), &'static str> {
    match text {
        [0, ..] | [_, 0, ..] => {
            Err("it has zero bytes, like UTF-16 without a byte-order mark; save it as UTF-8")
        }
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_gives_the_clean_text() {
        let clean = "// caf\u{e9}\n\nbox\n";
        let marked = format!("\u{feff}{clean}");
        let forms: [Vec<u8>; 7] = [
            clean.replace('\n', "\r\n").into(),
            clean.replace('\n', "\r").into(),
            format!("{clean}\x1a\0padding").into(),
            clean.chars().map(|c| c as u8).collect(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            marked.into(),
        ];
        for form in forms {
            assert_eq!(decode(form), clean);
        }
    }

    #[test]
    fn unmarked_utf16_is_refused() {
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            let text = decode("box".encode_utf16().flat_map(order).collect());
            assert!(check(text.as_bytes()).unwrap_err().contains("UTF-16"));
        }
    }

    #[test]
    fn binary_data_survives() {
        assert_eq!(without_marks(b"v `\r\n\x1a\xff` end\x1a".to_vec()), b"v `\r\n\x1a\xff` end");
    }
}
