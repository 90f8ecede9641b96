//! How a file's text is stored, so that it can be written back the same way.

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE};

/// What the decoder puts in place of bytes that are not in the file's encoding.
pub(super) const UNDECODED: &str = "\u{fffd}";

#[derive(Clone, Copy)]
pub(super) struct Encoding {
    unicode: &'static encoding_rs::Encoding,
    has_byte_order_mark: bool,
    line_ending: &'static str,
}

impl Encoding {
    /// The text, with `\n` for every line ending and no byte-order mark.
    pub fn decode(bytes: &[u8]) -> (String, Self) {
        // Format version 1 allows UTF-16 with no byte-order mark, which the decoder cannot tell.
        let unmarked = match bytes {
            [_, 0, ..] => UTF_16LE,
            [0, ..] => UTF_16BE,
            _ => UTF_8,
        };
        let (text, unicode, _) = unmarked.decode(bytes);
        let encoding = Self {
            unicode,
            has_byte_order_mark: encoding_rs::Encoding::for_bom(bytes).is_some(),
            line_ending: match text.find('\n') {
                Some(end) if text[..end].ends_with('\r') => "\r\n",
                None if text.contains('\r') => "\r",
                _ => "\n",
            },
        };
        (text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"), encoding)
    }

    /// The bytes of a `text` that is an edit of the `original` file, unless some would be lost. What
    /// could not be decoded, such as Latin-1 in a comment, is put back as it was.
    pub fn encode(self, text: &str, original: &[u8]) -> Option<Vec<u8>> {
        let mark = if self.has_byte_order_mark { "\u{feff}" } else { "" };
        let text = mark.to_owned() + &text.replace('\n', self.line_ending);
        if self.unicode != UTF_8 {
            let order = if self.unicode == UTF_16LE { u16::to_le_bytes } else { u16::to_be_bytes };
            return (!text.contains(UNDECODED))
                .then(|| text.encode_utf16().flat_map(order).collect());
        }
        let mut undecoded = original.utf8_chunks().flat_map(|chunk| {
            let invalid = Some(chunk.invalid()).filter(|bytes| !bytes.is_empty());
            chunk.valid().matches(UNDECODED).map(str::as_bytes).chain(invalid)
        });
        let mut parts = text.split(UNDECODED);
        let mut bytes = parts.next()?.as_bytes().to_vec();
        for part in parts {
            bytes.extend(undecoded.next()?.iter().chain(part.as_bytes()));
        }
        undecoded.next().is_none().then_some(bytes)
    }
}
