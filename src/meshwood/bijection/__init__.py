"""Algorithm PS, the closure and the words; counting, listing and sampling."""
