' The only module that knows which program this workbook is open in. It holds no path and no version.
' Option Explicit must stay off: ThisComponent exists in LibreOffice alone, and is an empty variable in Excel.

Private Const NOT_INSTALLED = "The xlscr add-in does not answer. Run 'xlscr addin install' (for LibreOffice, add '--host libreoffice') and restart; 'xlscr doctor' says more."

Public Function XlscrEvaluate(functionName, given)
    On Error GoTo unavailable
    If IsEmpty(ThisComponent) Then
        XlscrEvaluate = Application.Run("xlscr.xlam!XlscrCall", functionName, given)
    Else
        XlscrEvaluate = AsMatrix(Bridge("evaluate", Array(ThisComponent, functionName, ForBridge(given))))
    End If
    Exit Function
unavailable:
    If functionName = "XLSCR_WHY" Then
        XlscrEvaluate = NOT_INSTALLED
    ElseIf IsEmpty(ThisComponent) Then
        XlscrEvaluate = CVErr(2029)
    Else
        XlscrEvaluate = ErrorInLibreOffice()
    End If
End Function

Public Sub XlscrPressed(buttonName, answers)
    On Error GoTo unavailable
    If IsEmpty(ThisComponent) Then
        Application.Run "xlscr.xlam!XlscrPress", buttonName, answers
    Else
        Bridge "press", Array(ThisComponent, buttonName, answers)
    End If
    Exit Sub
unavailable:
    If answers = "" Then MsgBox NOT_INSTALLED, 48, "xlscr"
End Sub

Public Sub Auto_Open()
    On Error Resume Next
    If IsEmpty(ThisComponent) Then Application.Run "xlscr.xlam!XlscrDescribe", ThisWorkbook.Name
End Sub

Private Function Bridge(entry, given)
    Dim script, unusedPlaces(), unusedValues()
    Set script = ThisComponent.getScriptProvider().getScript("vnd.sun.star.script:xlscr_bridge.py$" & entry & "?language=Python&location=user")
    Bridge = script.invoke(given, unusedPlaces, unusedValues)
End Function

' A range goes as the cells themselves, so that Python sees their address and their errors.
Private Function ForBridge(given)
    Dim place, cells, packed()
    ReDim packed(0 To UBound(given))
    For place = 0 To UBound(given)
        If IsObject(given(place)) Then
            Set cells = given(place)
            Set packed(place) = cells.CellRange
        Else
            packed(place) = given(place)
        End If
    Next
    ForBridge = packed
End Function

' A cell takes a two-dimensional array, and Python gives an array of rows.
Private Function AsMatrix(rowList)
    Dim down, across, oneRow, matrix()
    If Not IsArray(rowList) Then
        AsMatrix = rowList
        Exit Function
    End If
    oneRow = rowList(0)
    ReDim matrix(0 To UBound(rowList), 0 To UBound(oneRow))
    For down = 0 To UBound(rowList)
        oneRow = rowList(down)
        For across = 0 To UBound(oneRow)
            matrix(down, across) = oneRow(across)
        Next
    Next
    AsMatrix = matrix
End Function

' LibreOffice shows CVErr as text, which SUM would skip. An array of three dimensions is a real error there.
Private Function ErrorInLibreOffice()
    Dim tooDeep(0, 0, 0)
    ErrorInLibreOffice = tooDeep
End Function
