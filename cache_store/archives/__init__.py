"""Web archives: MHTML, WARC and WACZ in, and WARC and Memento out."""
