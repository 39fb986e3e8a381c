"""What a workbook holds, whoever reads or writes it: its inputs, its defined names, and the results on show."""
