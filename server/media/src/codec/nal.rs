//! The two ways to frame NAL units: after start codes (Annex B), as encoders give them, and each
//! after its length in four bytes, as in a sample.

use bytes::BufMut;

pub(crate) fn append_to_sample(sample: &mut Vec<u8>, nal: &[u8]) {
    sample.put_u32(nal.len() as u32);
    sample.put_slice(nal);
}

pub(crate) fn split_sample(mut sample: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let (length, tail) = sample.split_first_chunk()?;
        let nal;
        (nal, sample) = tail.split_at_checked(u32::from_be_bytes(*length) as usize)?;
        Some(nal)
    })
}

pub(crate) fn sample_to_annex_b(sample: &[u8]) -> Vec<u8> {
    let mut stream = Vec::with_capacity(sample.len());
    for nal in split_sample(sample) {
        stream.put_u32(1);
        stream.put_slice(nal);
    }
    stream
}

/// The non-empty NAL units of a byte stream, without start codes or trailing zeros.
pub(crate) fn split_annex_b(stream: &[u8]) -> impl Iterator<Item = &[u8]> {
    let after_start_code = |bytes: &[u8]| memchr::memmem::find(bytes, &[0, 0, 1]).map(|at| at + 3);
    let mut rest = after_start_code(stream).map(|start| &stream[start..]);
    std::iter::from_fn(move || {
        let bytes = rest?;
        let next = after_start_code(bytes);
        rest = next.map(|start| &bytes[start..]);
        let nal = &bytes[..next.map_or(bytes.len(), |start| start - 3)];
        Some(&nal[..nal.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)])
    })
    .filter(|nal| !nal.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn start_codes_of_both_lengths_and_padding_are_stripped() {
        let stream = [0, 0, 0, 1, 7, 1, 0, 0, 1, 8, 0, 0, 0, 0, 1, 0, 0, 1, 5, 0, 0, 3, 1, 0];
        let units: Vec<_> = split_annex_b(&stream).collect();
        assert_eq!(units, [&[7, 1][..], &[8], &[5, 0, 0, 3, 1]]);
    }
}
