"""Tests in Chromium. They are a package so that the browser can be closed after the last of them."""
