//! Text as people have saved it since 1990, made uniform. A clean file is never copied.

const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";
/// Ctrl-Z, which ends a DOS text file; editors padded the last block after it.
const DOS_END: char = '\x1a';

/// UTF-8 with `\n` line ends, from UTF-8, UTF-16 or Latin-1 with any line ends.
pub fn decode(bytes: Vec<u8>) -> String {
    let mut text = String::from_utf8(without_marks(bytes))
        .unwrap_or_else(|latin| latin.as_bytes().iter().map(|&byte| char::from(byte)).collect());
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
    match bytes[..] {
        [0xff, 0xfe, ..] => bytes = from_utf16(&bytes[2..], u16::from_le_bytes),
        [0xfe, 0xff, ..] => bytes = from_utf16(&bytes[2..], u16::from_be_bytes),
        [1..=127, 0, 1..=127, 0, ..] => bytes = from_utf16(&bytes, u16::from_le_bytes),
        [0, 1..=127, 0, 1..=127, ..] => bytes = from_utf16(&bytes, u16::from_be_bytes),
        _ if bytes.starts_with(UTF8_MARK) => drop(bytes.drain(..UTF8_MARK.len())),
        _ => {}
    }
    while bytes.pop_if(|byte| char::from(*byte) == DOS_END).is_some() {}
    bytes
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Vec<u8> {
    let units = bytes.as_chunks().0.iter().map(|pair| unit(*pair));
    let characters = char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER));
    characters.collect::<String>().into_bytes()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_gives_the_clean_text() {
        let clean = "// caf\u{e9}\n\nbox\n";
        let marked = format!("\u{feff}{clean}");
        let forms: [Vec<u8>; 8] = [
            clean.replace('\n', "\r\n").into(),
            clean.replace('\n', "\r").into(),
            format!("{clean}\x1a\0padding").into(),
            clean.chars().map(|c| c as u8).collect(),
            clean.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            marked.into(),
        ];
        for form in forms {
            assert_eq!(decode(form), clean);
        }
    }

    #[test]
    fn binary_data_survives() {
        assert_eq!(without_marks(b"v `\r\n\x1a\xff` end\x1a".to_vec()), b"v `\r\n\x1a\xff` end");
    }
}
