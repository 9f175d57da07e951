"""What a study still lacks, and what is doubtful in it. Nothing here projects the study."""
