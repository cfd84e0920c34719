"""The lint that keeps cycles out of every crate's modules."""
