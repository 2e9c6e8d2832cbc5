"""The assessment list, in which the user names the accepted runs; and `scan`, which drafts it."""
