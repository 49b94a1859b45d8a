from emgkit.earlier.steps import cut_frames as cut_frames
