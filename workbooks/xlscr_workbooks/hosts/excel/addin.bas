Option Explicit
' What workbooks call in the add-in. The names and arguments here are a promise to every saved workbook.

Private presetAnswers As String

Public Function XlscrEvaluate(functionName, given)
    XlscrEvaluate = XlscrCall(functionName, given)
End Function

Public Function XlscrCall(functionName, given)
    Dim place As Long, sent() As Variant, reason As String
    ReDim sent(0 To UBound(given) + 1)
    sent(0) = functionName
    For place = 0 To UBound(given)
        If IsObject(given(place)) Then
            Set sent(place + 1) = given(place)
        Else
            sent(place + 1) = given(place)
        End If
    Next
    On Error GoTo unavailable
    XlscrCall = WithErrors(FromPython(sent))
    Exit Function
unavailable:
    reason = Err.Description
    If functionName = "XLSCR_WHY" Then
        XlscrCall = "Python does not answer (" & reason & "). Run 'xlscr doctor'."
    Else
        XlscrCall = CVErr(2042)
    End If
End Function

Private Function FromPython(sent)
#If Mac Then
    Err.Raise 1000, "xlscr", "on macOS only the buttons work"
#Else
    FromPython = XLPy.CallUDF("xlscr_udfs.excel", "call", sent, ThisWorkbook, Nothing)
#End If
End Function

' Python sends an error as a bell character and Excel's number for it. One row comes as a flat array.
Private Function WithErrors(found)
    Dim down As Long, across As Long
    If Not IsArray(found) Then
        found = AsCell(found)
    ElseIf IsFlat(found) Then
        For across = LBound(found) To UBound(found)
            found(across) = AsCell(found(across))
        Next
    Else
        For down = LBound(found, 1) To UBound(found, 1)
            For across = LBound(found, 2) To UBound(found, 2)
                found(down, across) = AsCell(found(down, across))
            Next
        Next
    End If
    WithErrors = found
End Function

Private Function IsFlat(found) As Boolean
    On Error GoTo flat
    IsFlat = UBound(found, 2) < LBound(found, 2)
    Exit Function
flat:
    IsFlat = True
End Function

Private Function AsCell(content)
    AsCell = content
    If VarType(content) <> vbString Then Exit Function
    If Len(content) = 5 And Left$(content, 1) = Chr$(7) Then AsCell = CVErr(CLng(Mid$(content, 2)))
End Function

' Answers given in advance, separated by |, stand in for the dialogs when a program presses a button.
Public Sub XlscrPress(buttonName, answers)
    If buttonName Like "*[!A-Za-z]*" Then Exit Sub
    presetAnswers = answers
    RunPython "import xlscr_workbooks.excel; xlscr_workbooks.excel.press('" & buttonName & "')"
End Sub

Public Function XlscrPresetAnswers() As String
    XlscrPresetAnswers = presetAnswers
End Function

Public Function XlscrAsk(question, prompt, suggested) As String
    Dim answer As Variant
    Select Case question
        Case "open"
#If Mac Then
            answer = Application.GetOpenFilename()
#Else
            answer = Application.GetOpenFilename(Title:=prompt, MultiSelect:=True)
            If IsArray(answer) Then answer = Join(answer, "+")
#End If
        Case "save"
#If Mac Then
            answer = Application.GetSaveAsFilename(suggested)
#Else
            answer = Application.GetSaveAsFilename(suggested, "Excel workbook (*.xlsx), *.xlsx", 1, prompt)
#End If
        Case "text"
            answer = InputBox(prompt, "xlscr", suggested)
        Case "confirm"
            If MsgBox(prompt, vbYesNo + vbQuestion + vbDefaultButton2, "xlscr") = vbYes Then answer = "yes"
        Case "warn"
            MsgBox prompt, vbExclamation, "xlscr"
        Case Else
            MsgBox prompt, vbInformation, "xlscr"
    End Select
    If VarType(answer) = vbString Then XlscrAsk = answer
End Function

' Excel refuses to describe the functions of a hidden workbook, which an add-in is.
Public Sub Auto_Open()
    On Error Resume Next
    Application.ScreenUpdating = False
    ThisWorkbook.IsAddin = False
    XlscrDescribe ThisWorkbook.Name
    ThisWorkbook.IsAddin = True
    ThisWorkbook.Saved = True
    Application.ScreenUpdating = True
End Sub
