"""`srtd draw`: a page on which to mark holes, and the thin server between it and the pipeline."""
