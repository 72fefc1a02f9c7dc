"""Work over the whole database: the nightly job, verifying, backing up, and the demo."""
