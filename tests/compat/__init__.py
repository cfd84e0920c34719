"""What was released keeps working. The released commit is named in release.txt."""
