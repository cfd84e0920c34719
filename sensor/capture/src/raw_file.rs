//! A file of raw frames, played in a loop.

use std::{
    fs::{self, File},
    io,
    os::unix::fs::FileExt,
    path::{Path, PathBuf},
};

use tapetum_frame::RawFormat;

#[derive(Debug, thiserror::Error)]
pub enum RawFileError {
    #[error("cannot read {}: {cause}; check the path and its permissions", path.display())]
    Read { path: PathBuf, cause: io::Error },
    #[error("{} is not a regular file; name a file of raw frames", .0.display())]
    NotAFile(PathBuf),
    #[error(
        "{} is {bytes} bytes long, which is not a whole number of {format} frames of {} bytes; \
         check the size, bits and packing in the raw format",
        path.display(),
        format.frame_bytes()
    )]
    Length { path: PathBuf, bytes: u64, format: RawFormat },
}

#[derive(Debug)]
pub struct RawFile {
    path: PathBuf,
    file: File,
    frames: u64,
    buffer: Vec<u8>,
    buffered: Option<u64>,
}

impl RawFile {
    pub fn open(path: &Path, format: RawFormat) -> Result<Self, RawFileError> {
        let path = path.to_owned();
        let unreadable = |cause| RawFileError::Read { path: path.clone(), cause };
        // Before opening, which would block for ever on a pipe.
        let metadata = fs::metadata(&path).map_err(unreadable)?;
        if !metadata.is_file() {
            return Err(RawFileError::NotAFile(path));
        }
        let (bytes, frame_bytes) = (metadata.len(), format.frame_bytes() as u64);
        if bytes == 0 || !bytes.is_multiple_of(frame_bytes) {
            return Err(RawFileError::Length { path, bytes, format });
        }
        let file = File::open(&path).map_err(unreadable)?;
        let buffer = vec![0; format.frame_bytes()];
        Ok(Self { path, file, frames: bytes / frame_bytes, buffer, buffered: None })
    }

    /// The frame at this position in the endless loop.
    pub fn frame(&mut self, position: u64) -> Result<&[u8], RawFileError> {
        let index = position % self.frames;
        if self.buffered.take() != Some(index) {
            let offset = index * self.buffer.len() as u64;
            let read = self.file.read_exact_at(&mut self.buffer, offset);
            read.map_err(|cause| RawFileError::Read { path: self.path.clone(), cause })?;
        }
        self.buffered = Some(index);
        Ok(&self.buffer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_loop_and_a_file_cut_short_is_an_error() {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, [[1; 256], [2; 256]].concat()).unwrap();
        let mut frames = RawFile::open(file.path(), "16x16:grbg8".parse().unwrap()).unwrap();
        assert_eq!([0, 1, 1, 2].map(|position| frames.frame(position).unwrap()[255]), [1, 2, 2, 1]);
        fs::write(&file, [1; 300]).unwrap();
        assert!(matches!(frames.frame(1), Err(RawFileError::Read { .. })));
    }
}
