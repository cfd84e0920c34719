//! The order and age of recordings, kept apart from the wall clock, which cannot be trusted.
//!
//! The ledger counts the seconds for which the camera has run, and notes that count for each
//! recording. A line is the count, and then a recording's id if it is about one.

use std::{
    collections::HashMap,
    fs::{self, File, OpenOptions},
    io::{self, Write},
    path::PathBuf,
    time::{Duration, Instant},
};

use tapetum_clock::Clock;

use super::{Library, Recording};

const NAME: &str = ".tapetum-ledger.v1";
const DRAFT: &str = ".tapetum-ledger.draft";
/// While nothing is recorded, the count is saved this often. A power cut loses the rest.
const SAVE_INTERVAL: Duration = Duration::from_mins(10);
/// The file is rewritten once it has this many lines that say nothing any more.
const MOST_DEAD_LINES: usize = 2000;

pub(super) struct Aged {
    pub(super) recording: Recording,
    /// Since its end. The true age is never less.
    pub(super) age: Duration,
}

pub(super) struct Ledger {
    library: Library,
    clock: Clock,
    /// The moment that the file's highest count stands for.
    counted_until: Instant,
}

#[derive(Default)]
struct Entries {
    count_s: i64,
    /// Each id's count and line.
    written: HashMap<String, (i64, usize)>,
    lines: usize,
}

impl Ledger {
    pub(super) fn new(library: Library, clock: Clock) -> Self {
        Self { library, counted_until: clock.now(), clock }
    }

    /// Notes a recording before its file gets its name.
    pub(super) fn enter(&mut self, recording: &Recording) -> io::Result<()> {
        let (count_s, at) = self.count(&self.read()?);
        self.append(&format!("{count_s} {}\n", recording.id()))?;
        self.counted_until = at;
        Ok(())
    }

    /// Every recording, in the order of writing. One that the ledger does not know, from an
    /// earlier release or copied in, is entered with the age that its name gives it now.
    pub(super) fn oldest_first(&mut self) -> io::Result<Vec<Aged>> {
        let (recordings, mut entries) = (self.library.list()?, self.read()?);
        let (count_s, at) = self.count(&entries);
        let mut news = String::new();
        let mut placed = Vec::new();
        for recording in recordings {
            let place = *entries.written.entry(recording.id()).or_insert_with_key(|id| {
                let age_s = self.clock.wall().duration_since(recording.start).as_secs().max(0);
                let written_s = count_s.saturating_sub(age_s);
                news += &format!("{written_s} {id}\n");
                entries.lines += 1;
                (written_s, entries.lines)
            });
            placed.push((place, recording));
        }
        placed.sort_by_key(|(place, _)| *place);

        let is_due = !placed.is_empty() && at >= self.counted_until + SAVE_INTERVAL;
        let is_bloated = entries.lines > placed.len() + MOST_DEAD_LINES;
        if is_due || is_bloated || !news.is_empty() {
            let saved = if is_bloated {
                self.rewrite(count_s, &placed)
            } else {
                self.append(&format!("{news}{count_s}\n"))
            };
            // A full disk must not stop the deleting that frees it.
            match saved {
                Ok(()) => self.counted_until = at,
                Err(error) => tracing::debug!("cannot write {}: {error}", self.path().display()),
            }
        }
        let aged = |((written_s, _), recording): ((i64, usize), Recording)| {
            let since_start = count_s.saturating_sub(written_s).try_into().unwrap_or(0);
            let age = Duration::from_secs(since_start).saturating_sub(recording.length);
            Aged { recording, age }
        };
        Ok(placed.into_iter().map(aged).collect())
    }

    /// The count now, and the moment at which it reached that whole second.
    fn count(&self, entries: &Entries) -> (i64, Instant) {
        let more_s = self.clock.since(self.counted_until).as_secs();
        let at = self.counted_until + Duration::from_secs(more_s);
        (entries.count_s.saturating_add_unsigned(more_s), at)
    }

    fn path(&self) -> PathBuf {
        self.library.directory().join(NAME)
    }

    /// A line that a power cut tore has a smaller count or an unknown id, and does no harm.
    fn read(&self) -> io::Result<Entries> {
        let bytes = match fs::read(self.path()) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Vec::new(),
            bytes => bytes?,
        };
        let mut entries = Entries::default();
        for line in String::from_utf8_lossy(&bytes).lines().filter(|line| !line.is_empty()) {
            entries.lines += 1;
            let (count, id) = line.split_once(' ').unwrap_or((line, ""));
            if let Ok(count_s) = count.parse::<i64>() {
                entries.count_s = entries.count_s.max(count_s);
                entries.written.insert(id.to_owned(), (count_s, entries.lines));
            }
        }
        Ok(entries)
    }

    fn append(&self, lines: &str) -> io::Result<()> {
        let mut file = OpenOptions::new().append(true).create(true).open(self.path())?;
        // The first newline ends a torn line.
        file.write_all(format!("\n{lines}").as_bytes())?;
        file.sync_data()
    }

    fn rewrite(&self, count_s: i64, placed: &[((i64, usize), Recording)]) -> io::Result<()> {
        let mut text = format!("{count_s}\n");
        for ((written_s, _), recording) in placed {
            text += &format!("{written_s} {}\n", recording.id());
        }
        let draft = self.library.directory().join(DRAFT);
        let mut file = File::create(&draft)?;
        file.write_all(text.as_bytes())?;
        file.sync_all()?;
        fs::rename(draft, self.path())
    }
}
