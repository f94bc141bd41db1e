"""What to tell a user who gave one thing where another is wanted. Both are named as in messages."""

ARRAY = "an array of numbers"

# By (what was given, what is wanted).
INSTEAD = {
    ("a Sinogram", ARRAY): "give its .values, or line_integrals(sinogram)",
    ("a Features", ARRAY): "give one of its sinograms, such as .intensity",
    ("a Scan", ARRAY): "give its .traces or a sinogram from extract_features(scan), or use reconstruct(scan)",
    ("a Trace", ARRAY): "give its .field",
    ("a Reconstruction", ARRAY): "give its .image",
    ("a Solution", ARRAY): "give its .image",
    ("a Features", "a Sinogram"): "choose one, as in Sinogram(f.intensity, f.angles_deg, f.offsets_mm)",
    ("a Scan", "a Trace"): "give Trace(scan.time_ps, scan.reference), or another of its traces",
    ("a dict", "a Trace"): "choose one of the traces by its name",
    ("a Reconstruction", "an Inspection"): (
        "give what inspect returns; a Reconstruction is written by save_result, and drawn by plot"
    ),
    ("an Inspection", "a Reconstruction"): "write an Inspection with save_report",
    ("an Inspector", "an Inspection"): "give its .result()",
}

# By what is wanted.
SOURCES = {
    "a Scan": "use load_scan(path), simulate() or Scan(...)",
    "a Trace": "use load_traces(path)[name] or Trace(time_ps, field)",
    "a Sinogram": "use load_sinogram(path, kind) or Sinogram(values, angles_deg, offsets_mm, kind)",
    "a Geometry": "use Geometry(angles_deg, offsets_mm)",
    "a Beam": "use Beam.gaussian(fwhm_mm) or load_beam(path)",
    "a Drawing": "use load_drawing(path), or a Shapely polygon",
    "a Reconstruction": "give what reconstruct or load_result returns",
    "an Inspection": "give what inspect returns",
}
