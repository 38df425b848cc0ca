"""EEG after the fact: analysed files, reports and exports."""
