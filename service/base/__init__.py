"""What every room uses: errors, time, records, paging and settings."""
