"""The small pages for a crew and for a hospital. They are plain HTML, so that fifty phones cost little."""
