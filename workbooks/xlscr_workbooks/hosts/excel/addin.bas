Option Explicit
Option Private Module
' What workbooks call in the add-in, by Application.Run. The names and arguments are a promise to every saved workbook.

Private presetAnswers As String
Private isPressed As Boolean
Private hasStarted As Boolean

Public Function XlscrEvaluate(functionName, given)
    XlscrEvaluate = XlscrCall(functionName, given)
End Function

Public Function XlscrCall(functionName, given)
    On Error GoTo unavailable
    XlscrCall = WithErrors(XlscrInPython("xlscr_udfs.excel", "evaluate", Array(functionName, given)))
    Exit Function
unavailable:
    If functionName = "XLSCR_WHY" Then
        XlscrCall = Err.Description
    Else
        XlscrCall = CVErr(2042)
    End If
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
    Dim alerts As Boolean, wasDown As Boolean, reason As String
    If buttonName Like "*[!A-Za-z]*" Then Exit Sub
    presetAnswers = answers
    isPressed = True
    alerts = Application.DisplayAlerts
    wasDown = XlscrForgetFault()
    On Error GoTo failed
#If Mac Then
    XlscrPressOnMac buttonName
    Exit Sub
#Else
    ' Or Excel would keep saying that it waits for another application.
    Application.DisplayAlerts = False
    XlscrInPython "xlscr_workbooks.hosts.excel.workbook", "pressed", Array(buttonName, Array(ActiveWorkbook))
    If wasDown Then Application.CalculateFull
#End If
failed:
    reason = Err.Description
    isPressed = False
    Application.DisplayAlerts = alerts
    Application.StatusBar = False
    If reason <> "" And answers = "" Then MsgBox reason, vbExclamation, "xlscr"
End Sub

Public Function XlscrPresetAnswers() As String
    XlscrPresetAnswers = presetAnswers
End Function

Public Function XlscrAsk(question, prompt, suggested) As String
    Dim answer As Variant
    If Not isPressed Then Exit Function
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

' Excel may refuse to describe the arguments of an add-in's functions. Their descriptions are stored with them.
Public Sub Auto_Open()
    hasStarted = True
    XlscrDescribe ThisWorkbook.Name
End Sub

Public Function XlscrHasStarted() As Boolean
    XlscrHasStarted = hasStarted
End Function
