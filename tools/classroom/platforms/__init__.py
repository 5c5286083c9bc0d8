"""From a course platform and back: Canvas, Moodle and Gradescope."""
