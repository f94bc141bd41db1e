"""Named arrays in NumPy, HDF5, MATLAB and TIFF files, whatever they mean."""
